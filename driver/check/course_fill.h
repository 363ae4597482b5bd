/* What a course's own driver writes into payloads, and what it reads back. An allocator that
 * reads a byte that is not its own behaves as it does there only if it finds the same bytes. */
#pragma once

#include "driver/check/failure.h"
#include "driver/trace/trace.h"

typedef struct {
    const procedure_t *procedure;
    const trace_t *trace;
    uint64_t most;   /* bytes of one payload: far fewer than all, if the trace would take minutes */
    uint32_t *bases; /* where each slot's random bytes start; the caller frees them */
} filler_t;

filler_t filler_for(const procedure_t *procedure, const trace_t *trace);

void course_fill(const filler_t *filler, const live_block_t *block);

/* Checks what was filled, or after a realloc what should have been kept. False, and the damage, if
 * any is wrong. */
bool course_fill_intact(const filler_t *filler, const live_block_t *block, bool after_realloc,
                        damage_t *damage);
