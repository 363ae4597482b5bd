/* reptool's commands. Each takes its own argv and returns the exit status. */
#pragma once

#include "driver/trace/trace.h"

int record_main(int argc, char **argv);
int generate_main(int argc, char **argv);
int stat_main(int argc, char **argv);
int shrink_main(int argc, char **argv);
int fuzz_main(int argc, char **argv);

/* Ends a command on an option that it does not handle: the help for -h, otherwise an error. */
_Noreturn void end_with_usage(int option, const char *usage);

/* Writes to `path`, or to standard output if that is NULL. */
void save_trace(const trace_t *trace, const char *path);
