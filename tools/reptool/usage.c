#include "tools/reptool/usage.h"

void read_options(int argc, char **argv, const char *letters, const option_t *known,
                  const char *usage) {
    const int other = next_option(argc, argv, letters, known);
    if (other == 'h')
        end_with_help(usage);
    if (other != -1)
        end_with_usage_error(usage);
}

void end_with_help(const char *usage) {
    fputs(usage, stdout);
    exit(EXIT_SUCCESS);
}

void end_with_usage_error(const char *usage) {
    fputs(usage, stderr);
    exit(EXIT_BAD_INPUT);
}
