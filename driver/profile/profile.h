/* Where an allocator's work goes, counted in accesses to the heap and to its globals. Unlike times,
 * the counts are the same on every run. */
#pragma once

#include "driver/measure/run.h"

typedef struct {
    uint64_t accesses, ops;
} cost_t;

typedef struct {
    char *name;     /* a function, or "file:line" */
    char *function; /* for a line, the function that it is in and its text; otherwise NULL */
    char *text;
    uint64_t accesses;
} hot_spot_t;

typedef struct {
    hot_spot_t *items; /* the costliest first */
    size_t count;
} hot_spots_t;

/* Heaps are grouped by the blocks that are live in them: under 100, under 1,000, and so on. */
enum { HEAP_GROUPS = 5, FIRST_GROUP_LIMIT = 100, GROUP_FACTOR = 10 };

typedef struct {
    cost_t total;
    cost_t *by_trace;            /* with no ops where a trace was not profiled */
    cost_t by_heap[HEAP_GROUPS]; /* without copies, whose cost follows a block's size */
    hot_spots_t functions, lines;
    strings_t never_ran; /* see coverage.h; empty unless the caller fills it in */
} profile_t;

/* Replays each trace that the run has passed. NULL if the allocator has no source to build from. */
profile_t *profile_take(const run_t *run, const settings_t *settings);
void profile_destroy(profile_t *profile); /* which may be NULL */

/* How many times dearer an operation is in the largest heaps than in the smallest; 0 if the traces
 * do not have both. */
double profile_growth(const profile_t *profile);

/* Whether that is too much to be chance. */
bool cost_grows(const profile_t *profile);

static inline double accesses_per_op(cost_t cost) {
    return (double)cost.accesses / (double)max_u64(cost.ops, 1);
}

/* Replays a valid trace once for a spectator, checking no more than is cheap. */
failure_t replay_for_counting(const job_t *job, replay_mode_t mode, spectator_t spectator);
