#include "tools/reptool/reptool.h"

#include "driver/check/failure_message.h"
#include "driver/check/validate.h"
#include "driver/load/loader.h"
#include "support/output.h"

/* The user has seen an endless loop already, so the wait for it is short. */
static const double FIRST_HANG_SECONDS = 1;

hunt_options_t parse_hunt_options(int argc, char **argv, const char *usage, bool takes_trace,
                                  double budget) {
    hunt_options_t options = {.hunt.settings = settings_default(), .budget = budget, .seed = 1};
    settings_t *settings = &options.hunt.settings;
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
        {"--time-limit", .real = &settings->limits.hang_seconds, .high = 1000000000},
        {"--budget", .real = &options.budget, .high = 1000000000},
        {"--seed", .count = &options.seed, .high = UINT64_MAX},
        {"--emulate", .flag = &settings->emulate},
        {"--output", .text = &options.output},
        {"-o", .text = &options.output},
        {"-D", .flag = &always_checks},
        {0},
    };
    read_options(argc, argv, "o:Dh", known, usage);
    settings->checker = always_checks ? CHECKER_ALWAYS : settings->checker;
    if (optind != argc - takes_trace)
        end_with_usage('?', usage);
    options.trace = takes_trace ? argv[optind] : NULL;
    if (takes_trace)
        note_input(options.trace);
    if (name == NULL)
        announce_default();
    choices.with_checker = settings->checker != CHECKER_NEVER;
    options.hunt.allocator = allocator_open(name != NULL ? name : allocator_default(), &choices);
    output_reserve(options.output);
    return options;
}

void deliver(const hunt_options_t *options, const trace_t *trace) {
    save_trace(trace, options->output);
    const job_t job = {options->hunt.allocator, trace, &options->hunt.settings};
    dup2(STDERR_FILENO, STDOUT_FILENO); /* the allocator may print */
    const failure_t failure = validate(&job, options->hunt.mode, NULL);
    SCOPED char *message = failure.kind != FAIL_NONE ? describe_failure(&job, &failure) : NULL;
    SCOPED char *why =
        message != NULL && options->output != NULL ? why_command(&job, &failure) : NULL;
    fprintf(stderr, "%s\n", message != NULL ? message : "The failure does not come every time.");
    if (why != NULL)
        fprintf(stderr, "    To find the cause:\n    %s\n", why);
}
