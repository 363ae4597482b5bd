#include "driver/check/own_replay.h"

#include "driver/check/break_guard.h"
#include "driver/check/ledger.h"
#include "driver/check/payload.h"
#include "memlib.h"

enum {
    CALLOC_OPS = 2000,
    CALLOC_MAX_SIZE = 1 << 20,
    CHECKED_BLOCKS_PER_OP = 512, /* what sampling lets the checker visit, on average */
    SECOND_HEAD = 1024,
    JUNK = 0x5b,
    JUNK_BYTES = 32 << 20,
};

/* What differs between the passes of one replay. */
typedef struct {
    pass_t pass;
    size_t op_count;
    uint64_t head; /* see payload.h; 0 leaves payloads alone */
} pass_plan_t;

typedef struct {
    ledger_t ledger;
    uint64_t head;
    bool guarded;
    size_t next_check; /* the number of operations after which a sampled checker is due */
} state_t;

/* ---- Payloads, and the break ---- */

static bool check_payload(state_t *state, const live_block_t *block, uint64_t from, uint64_t to,
                          failure_kind_t kind) {
    return state->head == 0 || block->address == 0 ||
           payload_intact(block, state->head, from, to, &state->ledger.failure->damage) ||
           fail_on_damage(&state->ledger, block, kind);
}

/* A block that stayed put has only its ends checked now, or growing by small steps would take
 * quadratic time. The rest is checked when it moves or dies. */
static bool check_preserved(state_t *state, live_block_t old, const live_block_t *block) {
    const uint64_t kept = min_u64(old.size, block->size);
    const uint64_t edge = old.address == block->address ? min_u64(kept, PAYLOAD_TAIL) : kept;
    old.address = block->address;
    return check_payload(state, &old, 0, edge, FAIL_NOT_PRESERVED) &&
           check_payload(state, &old, max_u64(edge, kept - edge), kept, FAIL_NOT_PRESERVED);
}

static bool check_survivors(state_t *state) {
    for (size_t slot = 0; slot < state->ledger.trace->slot_count; slot++) {
        sandbox_heartbeat();
        if (!check_payload(state, &state->ledger.blocks[slot], 0, UINT64_MAX, FAIL_GARBLED))
            return false;
    }
    return true;
}

static bool check_watched_byte(state_t *state) {
    const failure_t *earlier = state->ledger.replay->watch;
    const failure_t *now = state->ledger.failure;
    if (earlier == NULL || earlier->pass != now->pass)
        return true;
    const live_block_t *block = &state->ledger.blocks[earlier->block.slot];
    const failure_kind_t kind = block->made_by == now->op ? FAIL_NOT_PRESERVED : FAIL_GARBLED;
    const uint64_t at = earlier->damage.first;
    damage_t unused;
    return block->size == 0 || payload_intact(block, state->head, at, at + 1, &unused) ||
           check_payload(state, block, 0, block->size, kind);
}

static bool check_break(state_t *state) {
    failure_t *failure = state->ledger.failure;
    const uintptr_t breach = state->guarded ? guard_breach(&failure->damage) : 0;
    if (breach == 0)
        return true;
    failure->address = breach;
    return ledger_fail(&state->ledger, FAIL_PAST_BREAK);
}

/* ---- The allocator's own checker ---- */

static bool is_rechecking(const ledger_t *ledger, size_t ops_done) {
    const failure_t *earlier = ledger->replay->recheck;
    return earlier != NULL && earlier->pass == ledger->failure->pass &&
           ops_done >= earlier->checked_to;
}

static bool call_checker(ledger_t *ledger, size_t ops_done, bool drops_output) {
    failure_t *failure = ledger->failure;
    const call_t call = failure->call;
    const uint32_t line = ops_done > 0 ? ledger->trace->lines[ops_done - 1] : 0;
    failure->call = CALL_CHECKER;
    sandbox_drop_output(drops_output);
    const bool is_good = ledger->calls->check((int)line);
    sandbox_drop_output(ledger->replay->drops_output);
    if (!is_good)
        return ledger_fail(ledger, FAIL_CHECKER);
    failure->call = call;
    failure->checked_to = ops_done;
    return true;
}

/* A sampled check is silent: if it fails, a second replay finds the first bad heap and speaks. */
static bool check_heap(state_t *state, size_t ops_done) {
    ledger_t *ledger = &state->ledger;
    const checker_use_t use = ledger->replay->job.settings->checker;
    if (use == CHECKER_NEVER || ledger->calls->check == NULL)
        return true;
    if (is_rechecking(ledger, ops_done))
        return call_checker(ledger, ops_done, false);
    if (use == CHECKER_ALWAYS)
        return call_checker(ledger, ops_done, ledger->replay->drops_output);
    if (ops_done < state->next_check && ops_done < ledger->trace->op_count)
        return true;
    state->next_check = ops_done + 1 + ledger->failure->live_count / CHECKED_BLOCKS_PER_OP;
    return call_checker(ledger, ops_done, true);
}

/* ---- calloc ---- */

static bool blame_calloc(ledger_t *ledger, failure_kind_t kind) {
    ledger->failure->frames[0] = (uintptr_t)ledger->calls->allocate_zeroed;
    ledger->failure->frame_count = 1;
    return ledger_fail(ledger, kind);
}

static bool check_zeroed(ledger_t *ledger, const live_block_t *block) {
    const uint8_t *bytes = (const uint8_t *)block->address;
    if (bytes[0] == 0 && memcmp(bytes, bytes + 1, block->size - 1) == 0)
        return true;
    uint64_t at = 0;
    while (bytes[at] == 0)
        at++;
    ledger->failure->damage = (damage_t){.first = at, .last = at, .found = {bytes[at]}};
    return blame_calloc(ledger, FAIL_CALLOC_DIRTY);
}

/* Both products wrap around: the first to 2, the second to 0. */
static bool probe_calloc_overflow(ledger_t *ledger) {
    static const size_t FACTORS[][2] = {{SIZE_MAX / 2 + 2, 2}, {(size_t)1 << 32, (size_t)1 << 32}};
    ledger->failure->call = CALL_OVERFLOW_PROBE;
    ledger->failure->op = NO_OP;
    for (size_t i = 0; i < COUNT_OF(FACTORS); i++) {
        memcpy(ledger->failure->factors, FACTORS[i], sizeof FACTORS[i]);
        if (ledger->calls->allocate_zeroed(FACTORS[i][0], FACTORS[i][1]) != NULL)
            return blame_calloc(ledger, FAIL_CALLOC_OVERFLOW);
    }
    return true;
}

/* ---- Passes ---- */

static bool run_op(state_t *state, const op_t *op) {
    ledger_t *ledger = &state->ledger;
    const live_block_t *block = &ledger->blocks[op->slot];
    const live_block_t old = *block;
    const bool uses_calloc = ledger->failure->pass == PASS_CALLOC && op->kind == OP_MALLOC &&
                             op->size <= CALLOC_MAX_SIZE;
    if (!check_payload(state, block, op->size, old.size, FAIL_GARBLED)) /* the bytes that die */
        return false;
    const uintptr_t address = uses_calloc ? call_calloc_for(ledger, op) : call_op(ledger, op);
    if (!check_break(state) || !take_result(ledger, op, address))
        return false;
    if (op->size == 0)
        return true;
    if (!check_preserved(state, old, block) || (uses_calloc && !check_zeroed(ledger, block)))
        return false;
    if (state->head != 0)
        payload_fill(block, state->head, old.size);
    return true;
}

static bool run_ops(state_t *state, size_t count) {
    ledger_t *ledger = &state->ledger;
    if (!call_init(ledger) || !check_break(state) || !check_heap(state, 0))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!run_op(state, begin_op(ledger, i)))
            return false;
        end_op(ledger);
        if (!check_watched_byte(state) || !check_heap(state, i + 1))
            return false;
    }
    if (!check_survivors(state))
        return false;
    return ledger->failure->pass == PASS_CALLOC ? probe_calloc_overflow(ledger) : call_exit(ledger);
}

static guard_t guard_for(const replay_t *replay) {
    if (replay->unguarded)
        return GUARD_PAGES;
    return replay->job.allocator->edition->family->guards_reads ? GUARD_ALL : GUARD_WRITES;
}

/* Only memlib's heap can be reset. Any other must be given its blocks back. */
static void give_blocks_back(const ledger_t *ledger) {
    for (size_t slot = 0; slot < ledger->trace->slot_count; slot++)
        ledger->calls->release((void *)ledger->blocks[slot].address);
}

static bool run_pass(const replay_t *replay, const entry_points_t *calls, failure_t *failure,
                     pass_plan_t plan) {
    state_t state = {.ledger = ledger_open(replay, calls, failure, plan.pass), .head = plan.head};
    state.guarded = state.ledger.on_memlib && (!replay->unguarded || state.ledger.edition->cold);
    if (state.guarded)
        guard_raise(guard_for(replay));
    const bool passed = run_ops(&state, plan.op_count);
    if (state.guarded)
        guard_lower();
    if (passed && !state.ledger.on_memlib)
        give_blocks_back(&state.ledger);
    ledger_close(&state.ledger);
    return passed;
}

bool own_replay(const replay_t *replay, const entry_points_t *calls, failure_t *failure) {
    const trace_t *trace = replay->job.trace;
    pass_plan_t plan = {.pass = PASS_FIRST, .op_count = trace->op_count};
    if (!replay->job.settings->skip_payloads)
        plan.head = payload_head_for(trace);
    if (replay->mode == REPLAY_CALLOC)
        plan.op_count = min_u64(plan.op_count, CALLOC_OPS);
    if (replay->mode == REPLAY_ON_JUNK)
        memset(mem_heap_lo(), JUNK, min_u64(mem_limit(), JUNK_BYTES));
    if (!run_pass(replay, calls, failure, plan))
        return false;
    if (replay->mode == REPLAY_ONCE || replay->mode == REPLAY_ON_JUNK)
        return true;
    /* A second pass looks for what mm_init forgets, and that damages the ends of blocks. */
    plan.pass = replay->mode == REPLAY_CALLOC ? PASS_CALLOC : PASS_SECOND;
    plan.head = min_u64(plan.head, SECOND_HEAD);
    return run_pass(replay, calls, failure, plan);
}
