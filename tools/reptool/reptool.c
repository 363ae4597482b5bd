/* reptool: makes, describes and cuts down .rep traces. */

#include "config.h"
#include "support/output.h"
#include "tools/reptool/fuzz.h"
#include "tools/reptool/generate.h"
#include "tools/reptool/record/record.h"
#include "tools/reptool/shrink.h"
#include "tools/reptool/stat.h"
#include "tools/reptool/usage.h"

static const char USAGE[] = "Usage: reptool COMMAND [OPTION]...\n"
                            "  record    trace a program's allocations\n"
                            "  generate  make a synthetic trace\n"
                            "  stat      describe a trace\n"
                            "  shrink    cut a failing trace down to a few operations\n"
                            "  fuzz      look for a short failing trace among random ones\n"
                            "reptool COMMAND -h lists a command's options.\n";

/* Each takes its own argv, and returns the exit status. */
static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
} COMMANDS[] = {
    {"record", record_main}, {"generate", generate_main}, {"stat", stat_main},
    {"shrink", shrink_main}, {"fuzz", fuzz_main},
};

int main(int argc, char **argv) {
    output_check_at_exit();
    if (argc < 2)
        end_with_usage_error(USAGE);
    const char *name = argv[1];
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++)
        if (strcmp(name, COMMANDS[i].name) == 0)
            return COMMANDS[i].run(argc - 1, argv + 1);
    if (strcmp(name, "--version") == 0) {
        puts("reptool (Segfit) " SEGFIT_VERSION);
        return EXIT_SUCCESS;
    }
    if (is_among(name, "-h --help"))
        end_with_help(USAGE);
    notice("no command is called '%s'", name);
    end_with_usage_error(USAGE);
}
