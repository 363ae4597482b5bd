/* mdriver: checks allocators on traces, and measures their utilization and throughput.
 *
 * main is the list of stages, and data passes through each of them once. docs/architecture.md has
 * the map. */

#include "driver/command/autograder.h"
#include "driver/command/class_command.h"
#include "driver/command/options.h"
#include "driver/measure/peers.h"
#include "driver/measure/stages.h"
#include "driver/output/page.h"
#include "driver/output/why_text.h"
#include "driver/profile/coverage.h"
#include "driver/profile/profile.h"
#include "driver/why/why.h"
#include "support/output.h"

#ifndef EMULATE_BY_DEFAULT /* it is 1 for mdriver-emulate */
#define EMULATE_BY_DEFAULT 0
#endif

static options_t options;

static int check_rules(void) {
    const size_t count = options.allocators.count;
    SCOPED rules_t *rules = allocate(count, sizeof *rules);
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
        write_rules_json(&(json_t){.out = stdout}, rules, count);
    return broken ? EXIT_ALLOCATOR_WRONG : EXIT_ALL_VALID;
}

/* Keeps standard output for the document: whatever an allocator prints goes to standard error. */
static FILE *set_stdout_aside(void) {
    FILE *out = fdopen(dup(STDOUT_FILENO), "w");
    if (out == NULL || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
        die("cannot use standard output");
    return out;
}

/* ---- Loading ---- */

/* One for each allocator from `first` on, and for each peer. Unless there is a suite already, the
 * first that is a user's decides which traces they get. */
static run_t *load_runs(size_t first, const suite_t *given, size_t *count) {
    *count = options.allocators.count - first;
    SCOPED const allocator_t **allocators = allocate(*count + MAX_PEERS, sizeof(allocator_t *));
    const allocator_t *leader = NULL;
    for (size_t i = 0; i < *count; i++) {
        allocators[i] = allocator_open(options.allocators.items[first + i], &options.choices);
        leader = leader == NULL && allocators[i]->library != NULL ? allocators[i] : leader;
    }
    const suite_t suite =
        given != NULL ? *given
                      : suite_for(&options, (leader != NULL ? leader : allocators[0])->edition,
                                  leader != NULL);
    output_reserve(given == NULL ? options.report : NULL);
    output_reserve(given == NULL ? options.gradescope : NULL);
    for (size_t i = 0; i < *count; i++)
        print_team(&options, allocators[i]);
    if (options.peers && options.plan.rounds > 0)
        *count += peers_installed(allocators + *count);
    run_t *runs = allocate(*count, sizeof *runs);
    for (size_t i = 0; i < *count; i++)
        runs[i] = run_create(allocators[i], suite);
    return runs;
}

/* ---- Measuring ---- */

static void announce(const run_t *run, const trace_t *trace, const result_t *result) {
    if (!options.style.why || result->why == NULL)
        print_result(&options.style, run, trace, result);
}

/* NULL if no run is scored against a reference speed. */
static const edition_t *relative_edition(const run_t *runs, size_t count) {
    while (count-- > 0)
        if (runs[count].allocator->backing == ON_MEMLIB &&
            runs[count].allocator->edition->scoring.relative)
            return runs[count].allocator->edition;
    return NULL;
}

/* Checks, times and scores every allocator that has no entry yet. */
static void measure(outcome_t *outcome) {
    size_t count = 0;
    run_t *runs = load_runs(outcome->count,
                            outcome->count > 0 ? &outcome->entries->run->suite : NULL, &count);
    plan_t *plan = allocate(1, sizeof *plan);
    *plan = outcome->plan != NULL ? *outcome->plan : options.plan;
    plan->settings.cold |= runs->allocator->edition->cold;
    plan->settings.limits.deadline = options.timeout > 0 ? seconds_now() + options.timeout : 0;
    check_runs(runs, count, plan, announce);
    const reference_t reference = time_with_reference(
        runs, count, runs->suite, relative_edition(runs, count), plan, announce);
    const bool shows_deduction =
        options.style.autograder || options.style.json || options.gradescope != NULL;
    for (const run_t *run = runs; run < runs + count; run++) {
        const double deduction =
            shows_deduction && run->allocator->objects != NULL ? deduction_for(run->allocator) : 0;
        outcome->entries[outcome->count++] =
            (entry_t){run, .card = score_run(run, reference, plan->checkpoint, deduction)};
    }
    outcome->reference = outcome->plan != NULL ? outcome->reference : reference;
    outcome->plan = plan;
}

/* Whatever else the options ask to know. */
static void study(entry_t *entry, const plan_t *plan) {
    const style_t *style = &options.style;
    const run_t *run = entry->run;
    profile_t *profile =
        style->profile || plan->in_detail ? profile_take(run, &plan->settings) : NULL;
    if (profile != NULL && style->profile)
        profile->never_ran = lines_never_run(run, &plan->settings);
    entry->profile = profile;
    if (plan->in_detail && run->allocator->backing == ON_MEMLIB) {
        entry->studies = study_run(run, &plan->settings);
        const evidence_t evidence = {run, &entry->card, &entry->studies, profile};
        entry->advice = advise(&evidence);
        entry->words = put_into_words(&evidence, &entry->advice);
    }
    if (style->why || options.report != NULL || options.gradescope != NULL)
        entry->why = explain_run(run, &plan->settings, style->why);
}

/* ---- Reporting ---- */

static void report(output_t *output, const outcome_t *outcome) {
    if (options.style.json)
        write_json(&(json_t){.out = output->stream}, NULL, outcome);
    else if (options.style.why)
        print_causes(&options.style, outcome);
    else
        print_outcome(&options.style, outcome);
    output_close(output);
    if (options.report != NULL)
        write_report(options.report, outcome);
}

static int exit_status(const outcome_t *outcome) {
    size_t ran = 0;
    for (const entry_t *entry = outcome->entries; entry < outcome->entries + outcome->count;
         entry++) {
        if (!run_is_valid(entry->run))
            return EXIT_ALLOCATOR_WRONG;
        ran += entry->card.summary.valid;
    }
    if (ran == 0)
        die("every trace was skipped");
    return EXIT_ALL_VALID;
}

int main(int argc, char **argv) {
    output_check_at_exit();
    peer_main();
    options = parse_options(argc, argv, EMULATE_BY_DEFAULT);
    if (options.rules)
        return check_rules();
    if (options.class_folder != NULL)
        return grade_class(&options);
    promise_autolab_line(&options);
    output_t output = {.stream = options.style.json ? set_stdout_aside() : stdout,
                       .path = "standard output"};

    outcome_t outcome = {.entries =
                             allocate(options.allocators.count + MAX_PEERS, sizeof(entry_t))};
    if (is_graded(&options))
        grade_one(&options, announce, &outcome);
    if (outcome.count < options.allocators.count)
        measure(&outcome);
    for (size_t i = 0; i < outcome.count; i++)
        study(&outcome.entries[i], outcome.plan);
    report(&output, &outcome);
    const int status = exit_status(&outcome);
    report_to_graders(&options, &outcome);
    return status;
}
