/* Short random traces, of the kinds that bring bugs out. */
#pragma once

#include "driver/compile/allocator.h"
#include "driver/trace/trace.h"

/* The same seed and number always give the same trace. The caller destroys it. */
trace_t *random_trace(uint64_t seed, uint64_t number, const allocator_t *allocator);

/* Whether the traces with this number may have hundreds of operations. Few do. */
bool random_trace_is_long(uint64_t number);
