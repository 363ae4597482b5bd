#include "driver/why/edits/panel.h"

#include "driver/why/edits/runner.h"
#include "driver/why/shrinking/random_trace.h"

enum {
    TRIAL_SEED = 2,
    /* A long random trace gives way to the one whose number is this much higher, which is not. */
    STAND_IN_DISTANCE = 4 * TRIAL_TRACES + 4,
    SEEKING_SEED = 4,
    MOST_SOUGHT = 2000,
    PLACEMENT_HASH_FACTOR = 31,
};

panel_t panel_create(const search_t *search, size_t site_count) {
    panel_t panel = {
        .search = search, .unedited = tally_create(site_count), .edited = tally_create(site_count)};
    for (size_t i = 0; i < TRIAL_TRACES; i++) {
        const uint64_t number = random_trace_is_long(i) ? i + STAND_IN_DISTANCE : i;
        panel.traces[i] = random_trace(TRIAL_SEED, number, search->allocator);
    }
    return panel;
}

void panel_destroy(panel_t *panel) {
    for (size_t i = 0; i < TRIAL_TRACES; i++)
        trace_destroy(panel->traces[i]);
    for (size_t i = 0; i < panel->failing_count; i++)
        trace_destroy(panel->failing[i]);
    tally_destroy(&panel->unedited);
    tally_destroy(&panel->edited);
}

/* ---- One trace ---- */

typedef struct {
    bool passed;
    uint64_t heap_bytes;
    uint64_t placements; /* a hash */
} random_run_t;

static random_run_t run_trace(const panel_t *panel, const trace_t *trace, failure_t *failure) {
    SCOPED placement_t *placements = allocate(trace->op_count, sizeof *placements);
    replay_t replay = search_replay_of(panel->search, trace);
    replay.placements = placements;
    if (replay.mode == REPLAY_TWICE)
        replay.mode = REPLAY_ONCE;
    random_run_t run = {.passed = runner_passes(&replay, failure)};
    run.heap_bytes = failure->high_water;
    for (size_t op = 0; op < trace->op_count; op++)
        run.placements = run.placements * PLACEMENT_HASH_FACTOR + placements[op].address;
    return run;
}

/* Adds the replay that the runner has just made. */
static void count_run(tally_t *tally, size_t index, const random_run_t *run, bool is_healthy) {
    tally->failed[index] = !run->passed;
    tally->placements[index] = run->placements;
    if (!run->passed)
        tally->failures++;
    if (is_healthy)
        tally->healthy_heap_bytes += run->heap_bytes;
    for (size_t site = 0; site < tally->site_count; site++) {
        tally->sites[site].hits += runner_hits(site);
        if (is_healthy)
            tally->sites[site].healthy_hits += runner_hits(site);
    }
}

/* ---- All of them ---- */

size_t panel_start(panel_t *panel, failure_t *failure) {
    for (size_t i = 0; i < TRIAL_TRACES; i++) {
        const random_run_t run = run_trace(panel, panel->traces[i], failure);
        count_run(&panel->unedited, i, &run, run.passed);
    }
    return panel->unedited.failures;
}

/* False as soon as the edit is no cure: it breaks a healthy trace, or mends under half the rest. */
static bool tally_edited(panel_t *panel, failure_t *failure) {
    tally_clear(&panel->edited);
    for (size_t i = 0; i < TRIAL_TRACES; i++) {
        const bool is_healthy = !panel->unedited.failed[i];
        const random_run_t run = run_trace(panel, panel->traces[i], failure);
        count_run(&panel->edited, i, &run, is_healthy);
        if ((is_healthy && !run.passed) || 2 * panel->edited.failures > panel->unedited.failures)
            return false;
    }
    return true;
}

/* If few traces fail, an edit that only shuffles the blocks may mend them all by luck. */
static void seek_failing(panel_t *panel, failure_t *failure) {
    runner_choose(NULL);
    panel->has_sought_failing = true;
    for (uint64_t number = 0; number < MOST_SOUGHT; number++) {
        if (panel->unedited.failures + panel->failing_count >= ENOUGH_FAILING)
            return;
        if (random_trace_is_long(number))
            continue;
        trace_t *trace = random_trace(SEEKING_SEED, number, panel->search->allocator);
        if (run_trace(panel, trace, failure).passed)
            trace_destroy(trace);
        else
            panel->failing[panel->failing_count++] = trace;
    }
}

static size_t count_unmended(panel_t *panel, const edit_t *edit, failure_t *failure) {
    if (!panel->has_sought_failing)
        seek_failing(panel, failure);
    runner_choose(edit);
    size_t count = 0;
    for (size_t i = 0; i < panel->failing_count; i++)
        if (!run_trace(panel, panel->failing[i], failure).passed)
            count++;
    return count;
}

cure_t panel_judge(panel_t *panel, const edit_t *edit, failure_t *failure) {
    if (!tally_edited(panel, failure) || only_evades(&panel->unedited, &panel->edited))
        return (cure_t){0};
    const size_t unmended = count_unmended(panel, edit, failure);
    if (2 * unmended > panel->failing_count)
        return (cure_t){0};
    cure_t cure = assess_cure(edit, &panel->unedited, &panel->edited);
    cure.confirmed = cure.failures + unmended == 0;
    return cure;
}
