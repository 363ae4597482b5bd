/* reptool: makes, describes and cuts down .rep traces. */
#include "tools/reptool/reptool.h"

#include "config.h"
#include "support/output.h"

static const char USAGE[] = "Usage: reptool COMMAND [OPTION]...\n"
                            "  record    trace a program's allocations\n"
                            "  generate  make a synthetic trace\n"
                            "  stat      describe a trace\n"
                            "  shrink    cut a failing trace down to a few operations\n"
                            "  fuzz      look for a short failing trace among random ones\n"
                            "reptool COMMAND -h lists a command's options.\n";

void end_with_usage(int option, const char *usage) {
    fputs(usage, option == 'h' ? stdout : stderr);
    exit(option == 'h' ? EXIT_SUCCESS : EXIT_BAD_INPUT);
}

void read_options(int argc, char **argv, const char *letters, const option_t *known,
                  const char *usage) {
    const int other = next_option(argc, argv, letters, known);
    if (other != -1)
        end_with_usage(other, usage);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        int (*run)(int argc, char **argv);
    } commands[] = {
        {"record", record_main}, {"generate", generate_main}, {"stat", stat_main},
        {"shrink", shrink_main}, {"fuzz", fuzz_main},
    };
    output_check_at_exit();
    const char *name = argc > 1 ? argv[1] : "";
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1);
    if (strcmp(name, "--version") == 0)
        return puts("reptool (Segfit) " SEGFIT_VERSION) < 0;
    const bool help = is_among(name, "-h --help");
    if (!help && argc > 1)
        notice("no command is called '%s'", name);
    end_with_usage(help ? 'h' : '?', USAGE);
}
