/* Command lines, read by a table of options. */
#pragma once

#include <stdint.h>

#include "support/string_list.h"

/* An option's name, such as "-o" or "--output", and the one place where its value goes. A table
 * ends with a NULL name. */
typedef struct {
    const char *name;
    bool *flag;
    const char *says; /* it only prints this line, and exits */
    const char **text;
    strings_t *list;
    uint64_t *size;  /* which may end in K, M, G or T */
    uint64_t *count; /* this and the next lie from `low` to `high` */
    double *real;
    uint64_t low, high;
    void (*take)(void *into, const char *value);
    void *into;
} option_t;

/* As getopt with `letters`, but the table's options are stored and passed over. --help is 'h'. */
int next_option(int argc, char **argv, const char *letters, const option_t *options);

/* The number after a letter that may have one, as in -v2 and -v 2; or NULL. Call it when
 * next_option has returned that letter. `letters` must start with "+", and have "::" after this
 * one. */
const char *optional_number(int argc, char **argv);
