/* The second stage: a time for each trace that passed. */
#pragma once

#include "driver/measure/run.h"

/* In each round every allocator has its turn, and each keeps its best time. A noisy moment then
 * hits them all alike, and none for long. `yardstick` takes its turn too, but is trusted and so
 * needs no checking. That and the listener may be NULL. */
void time_runs(run_t *runs, size_t count, run_t *yardstick, const plan_t *plan,
               const listener_t *listener);

/* The plan's, with the limits that suit a timed run of this allocator. */
settings_t settings_for_timing(const run_t *run, const plan_t *plan);
