/* Our replay, which distrusts everything that the allocator does. It fills whole payloads, guards
 * the memory past the break, and calls the heap checker. */
#pragma once

#include "driver/check/replay_plan.h"

/* False on a failure. */
bool own_replay(const replay_t *replay, const entry_points_t *calls, failure_t *failure);
