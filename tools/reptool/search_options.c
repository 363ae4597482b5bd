#include "tools/reptool/search_options.h"

#include "driver/check/failure_message.h"
#include "driver/check/next_command.h"
#include "driver/check/validate.h"
#include "driver/load/loader.h"
#include "support/output.h"
#include "tools/reptool/usage.h"

enum { MOST_SECONDS = 1000000000 };

/* The user has seen an endless loop already, so the wait for it is short. */
static const double FIRST_HANG_SECONDS = 1;

search_options_t parse_search_options(int argc, char **argv, const search_command_t *command) {
    search_options_t options = {
        .search.settings = settings_default(),
        .budget = command->default_budget,
        .seed = 1,
    };
    settings_t *settings = &options.search.settings;
    settings->limits.hang_seconds = FIRST_HANG_SECONDS;
    const char *name = NULL;
    choices_t choices = {0};
    bool always_checks = false;
    const option_t known[] = {
        {"--allocator", .text = &name},
        {"--edition", .take = choose_edition, .into = &choices},
        {"--bits", .take = choose_bits, .into = &choices},
        {"--config", .text = &choices.config},
        {"--heap-limit", .size = &settings->heap_limit},
        {"--time-limit", .real = &settings->limits.hang_seconds, .high = MOST_SECONDS},
        {"--budget", .real = &options.budget, .high = MOST_SECONDS},
        {"--seed", .count = &options.seed, .high = UINT64_MAX},
        {"--emulate", .flag = &settings->emulate},
        {"--output", .text = &options.output},
        {"-o", .text = &options.output},
        {"-D", .flag = &always_checks},
        {0},
    };
    read_options(argc, argv, "o:Dh", known, command->usage);
    if (always_checks)
        settings->checker = CHECKER_ALWAYS;
    const int arguments_wanted = command->takes_trace ? 1 : 0;
    if (argc - optind != arguments_wanted)
        end_with_usage_error(command->usage);
    if (command->takes_trace) {
        options.trace = argv[optind];
        note_input(options.trace);
    }
    choices.with_checker = settings->checker != CHECKER_NEVER;
    options.search.allocator = allocator_open_or_die(name, &choices);
    output_reserve(options.output);
    return options;
}

void deliver(const search_options_t *options, const trace_t *trace) {
    save_trace(trace, options->output);
    const job_t job = search_job(&options->search, trace);
    dup2(STDERR_FILENO, STDOUT_FILENO); /* the allocator may print */
    const failure_t failure = validate(&job, options->search.mode, NULL);
    if (failure.kind == FAIL_NONE) {
        fprintf(stderr, "The failure does not come every time.\n");
        return;
    }
    SCOPED char *message = describe_failure(&job, &failure);
    fprintf(stderr, "%s\n", message);
    SCOPED char *why = options->output != NULL ? why_command(&job, &failure) : NULL;
    if (why != NULL)
        fprintf(stderr, "    To find the cause:\n    %s\n", why);
}
