#include "tools/reptool/hunt_options.h"

#include <getopt.h>

#include "driver/check/failure_message.h"
#include "driver/check/next_command.h"
#include "driver/check/validate.h"
#include "driver/load/loader.h"
#include "support/output.h"
#include "tools/reptool/reptool.h"

/* The user has seen an endless loop already, so the wait for it is short. */
static const double FIRST_HANG_SECONDS = 1;

static const struct option KNOWN[] = {
    {"allocator", required_argument, NULL, 'a'},
    {"edition", required_argument, NULL, 'e'},
    {"bits", required_argument, NULL, 'B'},
    {"config", required_argument, NULL, 'C'},
    {"heap-limit", required_argument, NULL, 'H'},
    {"time-limit", required_argument, NULL, 'T'},
    {"budget", required_argument, NULL, 'b'},
    {"seed", required_argument, NULL, 's'},
    {"emulate", no_argument, NULL, 'E'},
    {"output", required_argument, NULL, 'o'},
    {"help", no_argument, NULL, 'h'},
    {0},
};

hunt_options_t parse_hunt_options(int argc, char **argv, const char *usage, bool takes_trace,
                                  double budget) {
    hunt_options_t options = {.hunt.settings = settings_default(), .budget = budget, .seed = 1};
    settings_t *settings = &options.hunt.settings;
    settings->limits.hang_seconds = FIRST_HANG_SECONDS;
    const char *name = NULL;
    choices_t choices = {0};
    for (int option; (option = getopt_long(argc, argv, "o:Dh", KNOWN, NULL)) != -1;) {
        if (option == 'a')
            name = optarg;
        else if (option == 'e')
            choices.edition = edition_named(optarg);
        else if (option == 'B')
            choices.bits = parse_bits(optarg);
        else if (option == 'C')
            choices.config = optarg;
        else if (option == 'H')
            settings->heap_limit = parse_size("--heap-limit", optarg);
        else if (option == 'T')
            settings->limits.hang_seconds = parse_real("--time-limit", optarg, 0, 1e9);
        else if (option == 'b')
            options.budget = parse_real("--budget", optarg, 0, 1e9);
        else if (option == 's')
            options.seed = parse_count("--seed", optarg, 0, UINT64_MAX);
        else if (option == 'E')
            settings->emulate = true;
        else if (option == 'D')
            settings->checker = CHECKER_ALWAYS;
        else if (option == 'o')
            options.output = optarg;
        else
            end_with_usage(option, usage);
    }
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
