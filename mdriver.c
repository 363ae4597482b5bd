/* mdriver: checks allocators on traces, and measures their utilization and throughput.
 *
 * Data flows one way: options -> allocators and traces -> an experiment -> table, JSON or page.
 * docs/architecture.md has the map. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "driver/class/submission.h"
#include "driver/command/autograder.h"
#include "driver/command/class_command.h"
#include "driver/command/options.h"
#include "driver/command/why_command.h"
#include "driver/measure/peers.h"
#include "driver/measure/reference.h"
#include "driver/output/json.h"
#include "driver/output/report.h"
#include "driver/output/rules_text.h"
#include "driver/output/trace_table.h"
#include "driver/output/why_text.h"
#include "support/clock.h"
#include "support/escape.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/output.h"

static options_t options;

static int check_rules(void) {
    const size_t count = options.allocators.count;
    rules_t *rules = allocate(count, sizeof *rules);
    bool broken = false;
    for (size_t i = 0; i < count; i++) {
        const char *name = options.allocators.items[i];
        if (!rules_check(allocator_open(name, &options.choices), &rules[i]))
            die("%s is not a one-file lab allocator whose source is here", name);
        broken |= rules_broken(&rules[i]);
        if (!options.style.json)
            print_rules(&rules[i]);
    }
    if (options.style.json)
        write_rules_json(stdout, rules, count);
    free(rules);
    return broken ? EXIT_ALLOCATOR_WRONG : EXIT_ALL_VALID;
}

/* The first allocator that is a user's decides which course's traces are run. */
static suite_t load_suite(const allocator_t *const *allocators) {
    const allocator_t *leader = allocators[0];
    for (size_t i = options.allocators.count; i-- > 0;)
        leader = allocators[i]->library != NULL ? allocators[i] : leader;
    return suite_for(&options, leader->edition, leader->library != NULL);
}

static void add_allocator(experiment_t *experiment, const allocator_t *allocator) {
    char *team = options.skip_team || options.style.json || options.style.why
                     ? NULL
                     : allocator_team(allocator);
    if (team != NULL) {
        fputs("Team Name:", stdout);
        put_plain(stdout, team);
        fputs("\n", stdout);
    }
    free(team);
    run_t *run = experiment_add(experiment, allocator);
    /* A built-in has to be compiled again to see its globals, so that is done only on demand. */
    const bool shown = options.style.autograder || options.style.json || options.gradescope != NULL;
    rules_t rules;
    if (shown && (allocator->library != NULL || strcmp(allocator->name, "mm") == 0) &&
        rules_check(allocator, &rules))
        run->deduction = rules_deduction(&rules);
}

static void add_peers(experiment_t *experiment) {
    const allocator_t *peers[MAX_PEERS];
    const size_t count = options.peers && options.rounds > 0 ? peers_installed(peers) : 0;
    for (size_t i = 0; i < count; i++)
        experiment_add(experiment, peers[i]);
}

static void announce(const run_t *run, const trace_t *trace, const result_t *result) {
    if (!options.style.why || result->why == NULL)
        print_result(&options.style, run, trace, result);
}

static experiment_t prepare_experiment(void) {
    const allocator_t **allocators = allocate(options.allocators.count, sizeof(allocator_t *));
    for (size_t i = 0; i < options.allocators.count; i++)
        allocators[i] = open_to_grade(&options, options.allocators.items[i]);
    experiment_t experiment = {
        .suite = load_suite(allocators),
        .settings = options.settings,
        .rounds = options.rounds,
        .extra_rounds = options.extra_rounds,
        .explain = options.style.explain || options.report != NULL,
        .profile = options.style.profile || options.style.explain || options.report != NULL,
        .coverage = options.style.profile,
        .until_failure = options.style.why,
        .announce = announce,
    };
    output_reserve(options.report);
    output_reserve(options.gradescope);
    if (options.choices.contained)
        contain_runs(&experiment.settings);
    for (size_t i = 0; i < options.allocators.count; i++)
        add_allocator(&experiment, allocators[i]);
    add_peers(&experiment);
    free(allocators);
    if (options.timeout > 0)
        experiment.settings.limits.deadline = seconds_now() + options.timeout;
    return experiment;
}

/* Keeps standard output for the document: whatever an allocator prints goes to standard error. */
static FILE *set_stdout_aside(void) {
    FILE *out = fdopen(dup(STDOUT_FILENO), "w");
    if (out == NULL || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
        die("cannot use standard output");
    return out;
}

static void print_causes(const experiment_t *experiment, bool saved) {
    for (const run_t *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++) {
        if (options.style.several && run->why != NULL)
            printf("%sWhy %s fails:\n", run > experiment->runs ? "\n" : "", run->allocator->name);
        if (run->why != NULL)
            print_explanation(run->why, saved);
        else if (run_is_valid(experiment, run))
            printf("%s passes every trace, so there is nothing to explain. reptool fuzz looks "
                   "further.\n",
                   run->allocator->name);
    }
}

static int exit_status(const experiment_t *experiment) {
    size_t ran = 0;
    for (const run_t *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++) {
        if (run->hidden)
            continue;
        if (!run_is_valid(experiment, run))
            return EXIT_ALLOCATOR_WRONG;
        ran += count_results(experiment, run, VALID);
    }
    if (ran == 0)
        die("every trace was skipped");
    return EXIT_ALL_VALID;
}

int main(int argc, char **argv) {
    output_check_at_exit();
    peer_main();
    options = parse_options(argc, argv);
    if (options.rules)
        return check_rules();
    if (options.class_folder != NULL)
        return grade_class(&options);
    promise_autolab_line(&options);
    output_t output = {.stream = options.style.json ? set_stdout_aside() : stdout,
                       .path = "standard output"};
    experiment_t experiment = prepare_experiment();
    const outcome_t outcome = run_with_reference(&experiment, options.checkpoint);
    const bool saved =
        (options.style.why || options.report != NULL || options.gradescope != NULL) &&
        explain_failures(&experiment, options.style.why);

    if (options.style.json)
        write_json(output.stream, &outcome);
    else if (options.style.why)
        print_causes(&experiment, saved);
    else
        print_outcome(&options.style, &outcome);
    output_close(&output);
    if (options.report != NULL)
        write_report(options.report, &outcome);
    const int status = exit_status(&experiment);
    report_to_graders(&options, &outcome);
    return status;
}
