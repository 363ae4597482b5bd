/* Running other programs. Arguments go as they are: no shell ever sees them. */
#ifndef SEGFIT_PROCESS_H
#define SEGFIT_PROCESS_H

#include <stdio.h>

#include "support/string_list.h"

enum { PROCESS_NOT_STARTED = -1 };

typedef struct {
    int status;   /* the exit status, 128 plus a signal, or PROCESS_NOT_STARTED with errno set */
    char *output; /* standard output and standard error together; the caller frees it */
} process_t;

/* What a shell would put in $?: the exit status, or 128 plus the signal. */
int shell_status(int wait_status);

/* `input` may be NULL. `settings`, if given, is NAME=VALUE entries that override the environment.
 */
process_t process_run(const strings_t *command, FILE *input, const strings_t *settings);

/* This process's environment with `settings` in force. */
strings_t environment_with(const strings_t *settings);

/* Splits a variable such as CFLAGS at blanks. Quotes keep a word together. */
void strings_add_words(strings_t *list, const char *text);

#endif
