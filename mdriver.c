/* mdriver: checks allocators on traces, and measures their utilization and throughput.
 *
 * Data flows one way: options -> traces and allocators -> an experiment -> table, JSON or page. */
#include <stdlib.h>
#include <unistd.h>

#include "driver/command/options.h"
#include "driver/load/loader.h"
#include "driver/measure/peers.h"
#include "driver/measure/reference.h"
#include "driver/output/json.h"
#include "driver/output/report.h"
#include "driver/output/trace_table.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"

static options_t options;

static int check_rules(void) {
    const size_t count = options.allocators.count;
    rules_t *rules = allocate(count, sizeof *rules);
    bool broken = false;
    for (size_t i = 0; i < count; i++) {
        const recipe_t recipe =
            allocator_recipe(options.allocators.items[i], options.forced_edition);
        rules[i] = rules_check(&recipe);
        broken |= rules_broken(&rules[i]);
        if (!options.style.json)
            print_rules(&rules[i]);
    }
    if (options.style.json)
        write_rules_json(stdout, rules, count);
    free(rules);
    return broken ? EXIT_ALLOCATOR_WRONG : EXIT_ALL_VALID;
}

static suite_t load_suite(void) {
    suite_t suite =
        suite_open(&options.files, &options.folders, options.edition, options.settings.emulate);
    if (options.vary_sizes)
        suite_vary_sizes(&suite);
    if (options.settings.break_line != 0)
        suite_require_line(&suite, options.settings.break_line);
    return suite;
}

static void add_allocators(experiment_t *experiment) {
    for (size_t i = 0; i < options.allocators.count; i++) {
        const allocator_t *allocator =
            allocator_open(options.allocators.items[i], options.forced_edition);
        const char *team = allocator_team(allocator);
        if (team != NULL && !options.skip_team && !options.style.json)
            printf("Team Name:%s\n", team);
        experiment_add(experiment, allocator);
    }
    const allocator_t *peers[MAX_PEERS];
    const size_t peer_count = options.peers && options.rounds > 0 ? peers_installed(peers) : 0;
    for (size_t i = 0; i < peer_count; i++)
        experiment_add(experiment, peers[i]);
}

static void announce(const run_t *run, const trace_t *trace, const result_t *result) {
    print_result(&options.style, run, trace, result);
}

/* Keeps standard output for the document: whatever an allocator prints goes to standard error. */
static FILE *set_stdout_aside(void) {
    FILE *out = fdopen(dup(STDOUT_FILENO), "w");
    if (out == NULL || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
        die("cannot use standard output");
    return out;
}

static int exit_status(const experiment_t *experiment) {
    size_t ran = 0;
    for (const run_t *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++) {
        if (run->hidden)
            continue;
        if (count_results(experiment, run, FAILED) > 0 || run->calloc_check.status == FAILED)
            return EXIT_ALLOCATOR_WRONG;
        ran += count_results(experiment, run, VALID);
    }
    if (ran == 0)
        die("every trace was skipped");
    return EXIT_ALL_VALID;
}

int main(int argc, char **argv) {
    peer_main();
    options = parse_options(argc, argv);
    if (options.rules)
        return check_rules();
    output_probe(options.report);
    output_t output = {options.style.json ? set_stdout_aside() : stdout, "standard output", NULL};

    experiment_t experiment = {
        .suite = load_suite(),
        .settings = options.settings,
        .rounds = options.rounds,
        .explain = options.style.explain || options.report != NULL,
        .announce = announce,
    };
    add_allocators(&experiment);
    if (options.timeout > 0)
        experiment.settings.limits.deadline = seconds_now() + options.timeout;
    const outcome_t outcome = run_with_reference(&experiment, options.checkpoint);

    if (options.style.json)
        write_json(output.stream, &outcome);
    else
        print_outcome(&options.style, &outcome);
    output_close(&output);
    if (options.report != NULL)
        write_report(options.report, &outcome);
    return exit_status(&experiment);
}
