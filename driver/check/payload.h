/* What the driver writes into blocks. A byte depends on its slot and offset alone, so it is still
 * right after a realloc. A block's first `head` bytes and last PAYLOAD_TAIL bytes are covered. */
#pragma once

#include "driver/check/failure.h"
#include "driver/trace/trace.h"

enum { PAYLOAD_TAIL = 256 };

/* The largest head that keeps the trace's checking quick: for most traces, whole blocks. */
uint64_t payload_head_for(const trace_t *trace);

/* Fills a block of which the first `old_size` bytes (0 for a new block) were filled before. */
void payload_fill(const live_block_t *block, uint64_t head, uint64_t old_size);

/* Checks the covered bytes in [from, to). False, and the damage, if any is wrong. */
bool payload_intact(const live_block_t *block, uint64_t head, uint64_t from, uint64_t to,
                    damage_t *damage);
