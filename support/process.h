/* Running other programs. Arguments go as they are: no shell ever sees them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "support/string_list.h"

enum { PROCESS_NOT_STARTED = -1, PROCESS_TOO_SLOW = -2 };
enum { PROCESS_SIGNALLED = 128 }; /* a shell adds this to the signal that ended a process */

typedef struct {
    int status;   /* as shell_status gives it, or one of the two above */
    char *output; /* standard output and standard error together; the caller frees it */
} process_t;

/* What a shell would put in $?: the exit status, or PROCESS_SIGNALLED plus the signal. */
int shell_status(int wait_status);

/* The most bytes that a process may use; 0 for no cap. */
typedef struct {
    uint64_t memory, file_size;
} caps_t;

void caps_apply(caps_t caps);

/* Any of these may be left out. */
typedef struct {
    FILE *input;
    const char *folder;        /* to run in */
    const strings_t *settings; /* NAME=VALUE overrides the environment, and NAME alone unsets */
    double seconds;            /* after which it is stopped, with all that it started */
    size_t most_output;        /* the rest is dropped */
    caps_t caps;
} process_options_t;

/* errno says why a process was not started. */
process_t process_run(const strings_t *command, const process_options_t *options);

bool under_valgrind(void);

/* This process's environment with `settings` in force. */
strings_t environment_with(const strings_t *settings);
