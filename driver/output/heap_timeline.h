/* One heap through one trace, as JSON for the report's timeline and map. */
#ifndef SEGFIT_HEAP_TIMELINE_H
#define SEGFIT_HEAP_TIMELINE_H

#include <stdio.h>

#include "driver/measure/experiment.h"

/* Writes about `budget` bytes at most, or null if the result has no placements. If every block
 * fits, the page can step through every operation. Otherwise it gets a few frames: how full each
 * cell of the heap is, and one block from each cell. */
void write_timeline(FILE *out, const trace_t *trace, const result_t *result, uint64_t alignment,
                    size_t budget);

#endif
