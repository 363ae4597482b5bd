#include "driver/why/edits/trials.h"

#include "driver/why/edits/confirmation.h"
#include "driver/why/edits/edited_build.h"
#include "driver/why/edits/panel.h"
#include "driver/why/edits/runner.h"
#include "driver/why/edits/sites.h"
#include "driver/why/shrinking/reuse.h"
#include "memlib.h"

enum {
    /* A small heap is quick to wipe, and an edit that grows it for ever soon fills it. */
    LEAST_HEAP = 16 << 20,
    HEAP_PER_SHORT_PEAK = 8,
    MOST_WORK = 150000000, /* as the runner counts it */
    MOST_PROCESSES = 20,
    MOST_CANDIDATES = 10, /* that are tried on the user's trace */
};

/* All of this is shared with the allocator's process. */
typedef struct {
    size_t next_edit; /* so that a new process can carry on if one dies */
    size_t failures;  /* with no edit */
    uint64_t work;    /* of the processes so far */
    cure_t *cures;    /* by edit; `edit` is NULL unless it is a cure */
} results_t;

typedef struct {
    search_t search; /* its allocator is the edited build */
    const edits_t *edits;
    const symptom_t *symptom;
    globals_t globals;
    results_t *results;
} trial_run_t;

/* ---- In the allocator's process ---- */

static bool short_trace_passes(const trial_run_t *run, failure_t *failure) {
    const trace_t *trace = run->symptom->short_trace;
    SCOPED placement_t *placements = allocate(trace->op_count, sizeof *placements);
    replay_t replay = search_replay_of(&run->search, trace);
    replay.placements = placements;
    mem_wipe();
    if (!runner_passes(&replay, failure))
        return false;
    return !run->symptom->loses_space || !ends_by_growing(trace, placements);
}

/* The runner has just replayed the short trace. */
static void try_each_edit(const trial_run_t *run, panel_t *panel, failure_t *failure) {
    const edits_t *edits = run->edits;
    results_t *results = run->results;
    SCOPED bool *has_run = allocate(edits->site_count, sizeof *has_run);
    for (size_t site = 0; site < edits->site_count; site++)
        has_run[site] = runner_hits(site) > 0;

    const uint64_t earlier_work = results->work;
    while (results->next_edit < edits->edit_count && results->work < MOST_WORK) {
        const size_t index = results->next_edit++;
        const edit_t *edit = &edits->edits[index];
        if (edit->refused || !has_run[edit->site])
            continue;
        runner_choose(edit);
        if (short_trace_passes(run, failure))
            results->cures[index] = panel_judge(panel, edit, failure);
        results->work = earlier_work + runner_work();
    }
}

static void make_trials(const job_t *job, const connection_t *allocator, void *argument,
                        failure_t *failure) {
    (void)job;
    const trial_run_t *run = argument;
    runner_start(allocator, run->edits->site_count, run->globals.items, run->globals.count);
    panel_t panel = panel_create(&run->search, run->edits->site_count);
    run->results->failures = panel_start(&panel, failure);
    if (!short_trace_passes(run, failure)) /* or the bug does not show in this build */
        try_each_edit(run, &panel, failure);
    panel_destroy(&panel);
    failure->kind = FAIL_NONE;
}

/* ---- In the driver's process ---- */

static trial_run_t prepare_run(const search_t *search, const edits_t *edits,
                               const symptom_t *symptom) {
    trial_run_t run = {.search = *search, .edits = edits, .symptom = symptom};
    run.globals = list_globals(search->allocator);
    const job_t job = search_job(&run.search, symptom->short_trace);
    const uint64_t enough = max_u64(LEAST_HEAP, HEAP_PER_SHORT_PEAK * symptom->short_trace->peak);
    run.search.settings.heap_limit = min_u64(job_heap_limit(&job), enough);

    run.results = shared_allocate(sizeof(results_t));
    run.results->cures = shared_allocate(edits->edit_count * sizeof(cure_t));
    return run;
}

static void release_run(trial_run_t *run) {
    shared_free(run->results->cures, run->edits->edit_count * sizeof(cure_t));
    shared_free(run->results, sizeof(results_t));
    globals_free(&run->globals);
}

/* An edit may kill the process despite the runner. Then another goes on from the next edit. */
static void run_to_the_end(trial_run_t *run) {
    const job_t job = search_job(&run->search, run->symptom->short_trace);
    for (size_t i = 0; i < MOST_PROCESSES && !search_is_late(&run->search); i++) {
        const size_t first_edit = run->results->next_edit;
        const bool finished = job_run(&job, make_trials, run).kind == FAIL_NONE;
        if (finished || run->results->next_edit == first_edit)
            return;
    }
}

static bool has_cure_in_function(const trials_t *trials, const edit_t *edit) {
    for (size_t i = 0; i < trials->cure_count; i++)
        if (in_one_function(&trials->edits, trials->cures[i].edit, edit))
            return true;
    return false;
}

/* The least disturbing cure in a function that has none yet, or NULL. */
static cure_t *next_best_cure(const trials_t *trials, cure_t *by_edit) {
    cure_t *best = NULL;
    for (size_t i = 0; i < trials->edits.edit_count; i++) {
        cure_t *cure = &by_edit[i];
        if (cure->edit == NULL || has_cure_in_function(trials, cure->edit))
            continue;
        if (best == NULL || cure->disturbance < best->disturbance)
            best = cure;
    }
    return best;
}

/* Keeps the candidates that cure the user's trace too. */
static void confirm_best(trials_t *trials, const search_t *search, const symptom_t *symptom,
                         cure_t *by_edit) {
    for (size_t i = 0; i < MOST_CANDIDATES && trials->cure_count < MOST_CURES; i++) {
        cure_t *cure = next_best_cure(trials, by_edit);
        if (cure == NULL || search_is_late(search))
            return;
        if (cures_trace(search, symptom->original, cure->edit)) {
            cure->confirmed = cure->confirmed && passes_suite(search, symptom->suite, cure->edit);
            trials->cures[trials->cure_count++] = *cure;
        }
        cure->edit = NULL;
    }
}

trials_t run_trials(const search_t *search, const symptom_t *symptom) {
    const bool checker_runs = search->settings.checker != CHECKER_NEVER;
    trials_t trials = {.edits = find_edits(search->allocator->recipe.source, checker_runs)};
    search_t edited = *search;
    edited.allocator = build_with_edits(search->allocator, &trials.edits);
    if (edited.allocator == NULL)
        return trials;

    trial_run_t run = prepare_run(&edited, &trials.edits, symptom);
    run_to_the_end(&run);
    trials.failures = run.results->failures;
    confirm_best(&trials, &edited, symptom, run.results->cures);
    release_run(&run);
    return trials;
}

void trials_destroy(trials_t *trials) {
    edits_destroy(&trials->edits);
}
