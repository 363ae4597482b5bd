/* The first stage: a verdict and a utilization for each trace. */
#pragma once

#include "driver/measure/run.h"

/* A run may come back with its allocator built for 32 bits. The listener may be NULL. */
void check_runs(run_t *runs, size_t count, const plan_t *plan, const listener_t *listener);
