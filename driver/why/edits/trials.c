#include "driver/why/edits/trials.h"

#include "driver/why/edits/edited_build.h"
#include "driver/why/edits/runner.h"
#include "driver/why/edits/sites.h"
#include "driver/why/shrinking/random_trace.h"
#include "driver/why/shrinking/reuse.h"
#include "memlib.h"

enum {
    TRIAL_SEED = 2,
    /* A long random trace gives way to the one whose number is this much higher, which is not. */
    STAND_IN_DISTANCE = 4 * TRIAL_TRACES + 4,
    /* A small heap is quick to wipe, and an edit that grows it for ever soon fills it. */
    LEAST_HEAP = 16 << 20,
    HEAP_PER_SHORT_PEAK = 8,
    MOST_CONFIRMATIONS = 2,
};

static const double TRIALS_SECONDS = 2;
static const double CONFIRMATION_SECONDS = 1;

/* All of this is shared with the allocator's process. */
typedef struct {
    size_t next_edit;  /* so that a new process can carry on if one dies */
    size_t failures;   /* with no edit */
    double *suspicion; /* by site */
    cure_t *cures;     /* by edit; `edit` is NULL unless it is a cure */
} results_t;

typedef struct {
    search_t search; /* its allocator is the edited build */
    const edits_t *edits;
    const symptom_t *symptom;
    trace_t *traces[TRIAL_TRACES];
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

static bool random_trace_passes(const trial_run_t *run, size_t index, failure_t *failure) {
    replay_t replay = search_replay_of(&run->search, run->traces[index]);
    if (replay.mode == REPLAY_TWICE)
        replay.mode = REPLAY_ONCE;
    return runner_passes(&replay, failure);
}

/* Adds the replay that the runner has just made. */
static void count_replay(tally_t *tally, size_t index, bool passed) {
    tally->failed[index] = !passed;
    if (!passed)
        tally->failures++;
    for (size_t site = 0; site < tally->site_count; site++) {
        if (runner_hits(site) == 0)
            continue;
        if (passed)
            tally->sites[site].passes++;
        else
            tally->sites[site].fails++;
    }
}

static void count_healthy_replay(tally_t *tally, const failure_t *end) {
    tally->healthy_heap_bytes += end->high_water;
    for (size_t site = 0; site < tally->site_count; site++)
        tally->sites[site].healthy_hits += runner_hits(site);
}

static void tally_unedited(const trial_run_t *run, tally_t *unedited, failure_t *failure) {
    for (size_t i = 0; i < TRIAL_TRACES; i++) {
        const bool passed = random_trace_passes(run, i, failure);
        count_replay(unedited, i, passed);
        if (passed)
            count_healthy_replay(unedited, failure);
    }
}

/* False as soon as the edit is no cure: it breaks a healthy trace, or mends under half the rest. */
static bool tally_edited(const trial_run_t *run, const tally_t *unedited, tally_t *edited,
                         failure_t *failure) {
    tally_clear(edited);
    for (size_t i = 0; i < TRIAL_TRACES; i++) {
        const bool is_healthy = !unedited->failed[i];
        const bool passed = random_trace_passes(run, i, failure);
        count_replay(edited, i, passed);
        if ((is_healthy && !passed) || 2 * edited->failures > unedited->failures)
            return false;
        if (is_healthy)
            count_healthy_replay(edited, failure);
    }
    return true;
}

/* The runner has just replayed the short trace. */
static void note_suspicion(results_t *results, const tally_t *unedited) {
    for (size_t site = 0; site < unedited->site_count; site++)
        results->suspicion[site] = runner_hits(site) > 0 ? suspicion_of(unedited, site) : 0;
}

static void try_each_edit(const trial_run_t *run, const tally_t *unedited, failure_t *failure) {
    const edits_t *edits = run->edits;
    results_t *results = run->results;
    tally_t edited = tally_create(edits->site_count);
    while (results->next_edit < edits->edit_count &&
           seconds_now() < run->search.settings.limits.deadline) {
        const size_t index = results->next_edit++;
        const edit_t *edit = &edits->edits[index];
        if (edit->refused || results->suspicion[edit->site] == 0)
            continue;
        runner_choose(edit);
        if (short_trace_passes(run, failure) && tally_edited(run, unedited, &edited, failure))
            results->cures[index] = assess_cure(edit, unedited, &edited);
    }
    tally_destroy(&edited);
}

static void make_trials(const job_t *job, const connection_t *allocator, void *argument,
                        failure_t *failure) {
    (void)job;
    const trial_run_t *run = argument;
    runner_start(allocator, run->edits->site_count, run->globals.items, run->globals.count);
    tally_t unedited = tally_create(run->edits->site_count);
    tally_unedited(run, &unedited, failure);
    run->results->failures = unedited.failures;
    if (!short_trace_passes(run, failure)) { /* or the bug does not show in this build */
        note_suspicion(run->results, &unedited);
        try_each_edit(run, &unedited, failure);
    }
    tally_destroy(&unedited);
    failure->kind = FAIL_NONE;
}

/* ---- In the driver's process ---- */

static trial_run_t prepare_run(const search_t *search, const allocator_t *build,
                               const edits_t *edits, const symptom_t *symptom) {
    trial_run_t run = {.search = *search, .edits = edits, .symptom = symptom};
    run.search.allocator = build;
    run.globals = list_globals(build);
    for (size_t i = 0; i < TRIAL_TRACES; i++) {
        const uint64_t number = random_trace_is_long(i) ? i + STAND_IN_DISTANCE : i;
        run.traces[i] = random_trace(TRIAL_SEED, number, build);
    }

    const job_t job = search_job(&run.search, symptom->short_trace);
    const uint64_t enough = max_u64(LEAST_HEAP, HEAP_PER_SHORT_PEAK * symptom->short_trace->peak);
    run.search.settings.heap_limit = min_u64(job_heap_limit(&job), enough);
    run.search.settings.limits.deadline = seconds_now() + TRIALS_SECONDS;

    run.results = shared_allocate(sizeof(results_t));
    run.results->suspicion = shared_allocate(edits->site_count * sizeof(double));
    run.results->cures = shared_allocate(edits->edit_count * sizeof(cure_t));
    return run;
}

static void release_run(trial_run_t *run) {
    shared_free(run->results->cures, run->edits->edit_count * sizeof(cure_t));
    shared_free(run->results->suspicion, run->edits->site_count * sizeof(double));
    shared_free(run->results, sizeof(results_t));
    for (size_t i = 0; i < TRIAL_TRACES; i++)
        trace_destroy(run->traces[i]);
    globals_free(&run->globals);
}

/* An edit may kill the process despite the runner. Then another goes on from the next edit. */
static void run_to_the_end(trial_run_t *run) {
    const job_t job = search_job(&run->search, run->symptom->short_trace);
    for (;;) {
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
static const cure_t *next_best_cure(const trials_t *trials, const cure_t *by_edit) {
    const cure_t *best = NULL;
    for (size_t i = 0; i < trials->edits.edit_count; i++) {
        const cure_t *cure = &by_edit[i];
        if (cure->edit == NULL || has_cure_in_function(trials, cure->edit))
            continue;
        if (best == NULL || cure->disturbance < best->disturbance)
            best = cure;
    }
    return best;
}

static void take_results(trials_t *trials, const results_t *results) {
    trials->failures = results->failures;
    memcpy(trials->suspicion, results->suspicion, trials->edits.site_count * sizeof(double));
    while (trials->cure_count < MOST_CURES) {
        const cure_t *cure = next_best_cure(trials, results->cures);
        if (cure == NULL)
            break;
        trials->cures[trials->cure_count++] = *cure;
    }
}

/* A trace that is too long to finish in the time has passed if it got beyond where it failed. */
static bool cures_original(search_t search, const allocator_t *build, const trace_t *original,
                           const edit_t *edit) {
    search.allocator = build;
    search.settings.limits.deadline = seconds_now() + CONFIRMATION_SECONDS;
    const failure_t end = replay_with_edit(&search, original, edit);
    if (end.kind != FAIL_TIMEOUT)
        return end.kind == FAIL_NONE;
    return end.op != NO_OP && (end.pass > search.wanted.pass || end.op > search.wanted.op);
}

static bool is_clean(const cure_t *cure) {
    return cure->failures == 0 && cure->lost_sites == 0 && !cure->edit->is_drastic;
}

trials_t run_trials(const search_t *search, const symptom_t *symptom) {
    const bool checker_runs = search->settings.checker != CHECKER_NEVER;
    trials_t trials = {.edits = find_edits(search->allocator->recipe.source, checker_runs)};
    trials.suspicion = allocate(trials.edits.site_count, sizeof *trials.suspicion);
    const allocator_t *build = build_with_edits(search->allocator, &trials.edits);
    if (build == NULL)
        return trials;

    trial_run_t run = prepare_run(search, build, &trials.edits, symptom);
    run_to_the_end(&run);
    take_results(&trials, run.results);
    release_run(&run);

    for (size_t i = 0; i < min_u64(trials.cure_count, MOST_CONFIRMATIONS); i++) {
        cure_t *cure = &trials.cures[i];
        cure->confirmed =
            is_clean(cure) && cures_original(*search, build, symptom->original, cure->edit);
    }
    return trials;
}

void trials_destroy(trials_t *trials) {
    edits_destroy(&trials->edits);
    free(trials->suspicion);
}
