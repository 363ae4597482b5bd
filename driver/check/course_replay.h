/* One trace as the course's own driver replays it, with that driver's checks and no others. Both
 * functions return false on a failure. */
#pragma once

#include "driver/check/replay_plan.h"

/* Its test of correctness. */
bool course_check(const replay_t *replay, const entry_points_t *calls, failure_t *failure);

/* Its run for utilization or for speed, in which no payload is written. */
bool course_measure(const replay_t *replay, const entry_points_t *calls, failure_t *failure);
