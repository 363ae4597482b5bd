/* reptool's commands. Each takes its own argv and returns the exit status. */
#pragma once

#include "driver/trace/trace.h"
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

/* Writes to `path`, or to standard output if that is NULL. */
void save_trace(const trace_t *trace, const char *path);
