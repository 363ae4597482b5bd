/* How each of reptool's commands reads its options, and what it does about a bad one. */
#pragma once

#include "support/arguments.h"
#include "support/common.h"

/* Stores a command's options, or ends it with its usage: as help for -h, otherwise as an error. */
void read_options(int argc, char **argv, const char *letters, const option_t *known,
                  const char *usage);

_Noreturn void end_with_help(const char *usage);
_Noreturn void end_with_usage_error(const char *usage);
