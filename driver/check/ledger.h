/* The books of one pass over a trace, and the checks that every driver makes. Our replay and the
 * course's are both built from these. Each check returns false once it has recorded a failure. */
#pragma once

#include "driver/check/address_index.h"
#include "driver/check/replay_plan.h"

typedef struct {
    const replay_t *replay;
    const trace_t *trace;
    const edition_t *edition;
    const entry_points_t *calls;
    bool on_memlib;
    failure_t *failure;    /* its op, pass and call always say where we are */
    live_block_t *blocks;  /* by slot */
    address_index_t index; /* the same, by address */
    bool misses_enclosing; /* as older drivers do: a new block that lies all around a live one */
} ledger_t;

/* Empties the heap. */
ledger_t ledger_open(const replay_t *replay, const entry_points_t *calls, failure_t *failure,
                     pass_t pass);

/* Records the heap's size. */
void ledger_close(ledger_t *ledger);

bool ledger_fail(ledger_t *ledger, failure_kind_t kind);

/* These two go around each operation. */
const op_t *begin_op(ledger_t *ledger, size_t index);
void end_op(const ledger_t *ledger);

/* Calls into the allocator. */
bool call_init(ledger_t *ledger);
uintptr_t call_op(ledger_t *ledger, const op_t *op);
uintptr_t call_calloc_for(ledger_t *ledger, const op_t *op);
bool call_exit(ledger_t *ledger); /* Seoul's mm_exit, which has to free every block */

/* The first checks where the block was put. The second asks only that there be one. */
bool take_result(ledger_t *ledger, const op_t *op, uintptr_t address);
bool take_result_on_trust(ledger_t *ledger, const op_t *op, uintptr_t address);

/* Records that a block's payload is wrong, as the failure's damage says. */
bool fail_on_damage(ledger_t *ledger, const live_block_t *block, failure_kind_t kind);
