/* Which of two allocators is faster? A machine's speed drifts by more than most edits gain, so they
 * are timed in laps. In a lap they take each trace one straight after the other, on one core, and
 * only the ratio of their speeds is kept. */
#pragma once

#include "driver/compare/interval.h"
#include "driver/measure/run.h"

enum { LEAST_LAPS = 4 };

typedef struct {
    interval_t overall;   /* the other's speed over the baseline's, by the baseline's mean */
    interval_t *by_trace; /* the caller frees it */
    size_t laps;
} race_t;

typedef struct {
    double seconds;   /* about how long it may take; LEAST_LAPS may take longer */
    size_t most_laps; /* 0 for no limit */
} race_limits_t;

/* Both runs have been checked and timed, on one suite. It ends early once the answer is clear. */
race_t race(const run_t *baseline, const run_t *other, const plan_t *plan, race_limits_t limits);
