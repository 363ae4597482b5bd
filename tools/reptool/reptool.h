/* reptool's commands. Each takes its own argv and returns the exit status. */
#pragma once

#include "driver/trace/trace.h"
#include "driver/why/fuzz.h"
#include "support/arguments.h"

int record_main(int argc, char **argv);
int generate_main(int argc, char **argv);
int stat_main(int argc, char **argv);
int shrink_main(int argc, char **argv);
int fuzz_main(int argc, char **argv);

/* Stores a command's options, or ends it with its usage: as help for -h, otherwise as an error. */
void read_options(int argc, char **argv, const char *letters, const option_t *known,
                  const char *usage);
_Noreturn void end_with_usage(int option, const char *usage);

/* ---- hunt_options.c: the command line that shrink and fuzz share ---- */

typedef struct {
    hunt_t hunt;        /* with the allocator built */
    const char *output; /* or NULL */
    const char *trace;  /* the argument, for a command that takes one */
    double budget;
    uint64_t seed;
} hunt_options_t;

#define HUNT_USAGE                                                                                 \
    "  --allocator NAME   a .c file, a folder or a built-in (default: the mm.c in this folder)\n"  \
    "  -o FILE            write here (default: standard output)\n"                                 \
    "  --seed N           for the random traces (default 1)\n"                                     \
    "  --edition NAME, --bits 32|64, --config FILE, --heap-limit SIZE, --time-limit SECONDS,\n"    \
    "  --emulate, -D      as in mdriver\n"

hunt_options_t parse_hunt_options(int argc, char **argv, const char *usage, bool takes_trace,
                                  double budget);

/* Saves the trace, and shows on standard error how it fails. */
void deliver(const hunt_options_t *options, const trace_t *trace);
