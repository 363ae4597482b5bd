/* How large a heap the built-in `ideal` needs for a trace, if its blocks have other sizes. */
#pragma once

#include "driver/trace/trace.h"

typedef enum { REALLOC_IN_PLACE, REALLOC_BY_MOVING } realloc_style_t;

/* `sizes` has the block's size after each operation, or 0 for no block. Returns 0 if the heap would
 * not fit in the address space. */
uint64_t best_fit_heap(const trace_t *trace, const uint64_t *sizes, uint64_t alignment,
                       realloc_style_t style);
