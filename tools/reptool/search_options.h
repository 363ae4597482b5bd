/* The command line that shrink and fuzz share, and how both hand over what they find. */
#pragma once

#include "driver/why/shrinking/search.h"

typedef struct {
    search_t search;    /* with the allocator built */
    const char *output; /* or NULL */
    const char *trace;  /* the argument, for a command that takes one */
    double budget;
    uint64_t seed;
} search_options_t;

#define SEARCH_USAGE                                                                               \
    "  --allocator NAME   a .c file, a folder or a built-in (default: the mm.c in this folder)\n"  \
    "  -o FILE            write here (default: standard output)\n"                                 \
    "  --seed N           for the random traces (default 1)\n"                                     \
    "  --edition NAME, --bits 32|64, --config FILE, --heap-limit SIZE, --time-limit SECONDS,\n"    \
    "  --emulate, -D      as in mdriver\n"

typedef struct {
    const char *usage;
    bool takes_trace;
    double default_budget; /* in seconds */
} search_command_t;

search_options_t parse_search_options(int argc, char **argv, const search_command_t *command);

/* The path that a trace which is found should have. */
static inline const char *output_name(const search_options_t *options) {
    return options->output != NULL ? options->output : "-";
}

/* Saves the trace, and shows on standard error how it fails. */
void deliver(const search_options_t *options, const trace_t *trace);
