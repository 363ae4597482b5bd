/* The stages that fill a run in, before it is scored. Each listener may be NULL. */
#pragma once

#include "driver/measure/score.h"

/* checking.c, the first stage: a verdict and a utilization for each trace. A run may come back with
 * its allocator built for 32 bits. */
void check_runs(run_t *runs, size_t count, const plan_t *plan, listener_t *listener);

/* rounds.c, the second: a time for each trace that passed. In each round every allocator has its
 * turn, and each keeps its best time. A noisy moment then hits them all alike, and none for long.
 * `yardstick`, unless it is NULL, takes its turn too, but is trusted and so needs no checking. */
void time_runs(run_t *runs, size_t count, run_t *yardstick, const plan_t *plan,
               listener_t *listener);

/* reference.c: times the runs, if there are any, and returns the speed that their edition measures
 * against: the one in throughputs.txt for this CPU, or else one taken in the same rounds. */
reference_t time_with_reference(run_t *runs, size_t count, suite_t suite, const edition_t *edition,
                                const plan_t *plan, listener_t *listener);
