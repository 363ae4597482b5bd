/* Runs a trace against an allocator, in our way or in the course's. */
#pragma once

#include "driver/check/replay_plan.h"

/* In a sandbox. With or without a failure, the result has the heap's size. */
failure_t replay_run(const replay_t *replay);

/* The same, for a task of job_run's that replays many traces in one process. False on a failure. */
bool replay_here(const replay_t *replay, const connection_t *allocator, failure_t *failure);
