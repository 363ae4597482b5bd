/* Asks whether an allocator uses freed space again. One that does not has no short failing trace:
 * it only runs out of heap, much later. */
#pragma once

#include "driver/why/shrinking/search.h"

typedef struct {
    trace_t *trace; /* whose last request grew the heap though it fitted; NULL if there is none */
    const char *finding;
} lost_space_t;

/* What makes such a trace show that space is lost. */
bool ends_by_growing(const trace_t *trace, const placement_t *placements);

/* The caller destroys the trace, which has this path. */
lost_space_t find_lost_space(const search_t *search, const char *path);
