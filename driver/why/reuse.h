/* Asks whether an allocator uses freed space again. One that does not has no short failing trace:
 * it only runs out of heap, much later. */
#pragma once

#include "driver/check/replay.h"

typedef struct {
    trace_t *trace; /* whose last request grew the heap though it fitted; NULL if there is none */
    const char *finding;
} leak_t;

/* What makes such a trace show a leak. */
bool ends_by_growing(const trace_t *trace, const placement_t *placements);

/* The job's own trace is not used. The caller destroys the trace, which has this path. */
leak_t find_leak(const job_t *job, const char *path);
