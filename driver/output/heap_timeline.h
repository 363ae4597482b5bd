/* One heap through one trace, as JSON for the page to draw. */
#pragma once

#include "driver/outcome/outcome.h"

/* In about `budget` bytes at most, or null if the result has no placements. If every block fits,
 * the page can step through every operation. Otherwise it gets a few frames: how full each cell of
 * the heap is, and one block from each. */
void write_timeline(FILE *out, const entry_t *entry, size_t index, size_t budget);
