#include "driver/check/replay.h"

#include <signal.h>
#include <sys/mman.h>

#include "driver/check/address_index.h"
#include "driver/check/break_guard.h"
#include "driver/check/course_fill.h"
#include "driver/check/payload.h"
#include "memlib.h"

enum {
    CALLOC_OPS = 2000,
    CALLOC_MAX_SIZE = 1 << 20,
    CHECKED_BLOCKS_PER_OP = 512, /* what sampling lets the checker visit, on average */
    SECOND_HEAD = 1024,
    LOOKAHEAD = 8,
    JUNK = 0x5b,
};

typedef struct {
    const replay_t *plan;
    const trace_t *trace;
    const allocator_t *allocator;
    const entry_points_t *calls;
    failure_t *failure; /* its op, pass and call always say where we are */
    bool on_memlib, guarded, as_course;
    uint64_t head;   /* see payload.h; 0 leaves payloads alone */
    filler_t filler; /* in place of that, in a replay that does what the course does */
    live_block_t *blocks;
    address_index_t index;
    size_t next_check;
} state_t;

static bool fail(state_t *state, failure_kind_t kind) {
    state->failure->kind = kind;
    return false;
}

static bool blame_calloc(state_t *state, failure_kind_t kind) {
    state->failure->frames[0] = (uintptr_t)state->calls->allocate_zeroed;
    state->failure->frame_count = 1;
    return fail(state, kind);
}

/* ---- Checks. Each returns false once it has recorded a failure. ---- */

static bool check_payload(state_t *state, const live_block_t *block, uint64_t from, uint64_t to,
                          failure_kind_t kind) {
    failure_t *failure = state->failure;
    if (state->head == 0 || block->address == 0 ||
        payload_intact(block, state->head, from, to, &failure->damage))
        return true;
    failure->block = *block;
    failure->address = block->address + failure->damage.first;
    return fail(state, kind);
}

static bool check_break(state_t *state) {
    const uintptr_t breach = state->guarded ? guard_breach(&state->failure->damage) : 0;
    if (breach == 0)
        return true;
    state->failure->address = breach;
    return fail(state, FAIL_PAST_BREAK);
}

/* The older drivers ask only whether either end of the new block lies in a live one. */
static bool course_overlooks(const state_t *state, const live_block_t *below, uintptr_t address,
                             uint64_t size) {
    const live_block_t *first = &state->blocks[index_at_or_below(&state->index, address)];
    return !state->filler.procedure->sees_enclosing &&
           below->address + below->size < address + size && first->address + first->size <= address;
}

/* Live blocks never overlap, so only the last one that starts inside or below this one can. */
static bool check_placement(state_t *state, uintptr_t address, uint64_t size) {
    state->failure->address = address;
    if (address == 0)
        return fail(state, mem_refused() != 0 ? FAIL_OUT_OF_HEAP : FAIL_NULL);
    /* C lets a libc give the smallest requests less alignment. */
    const size_t alignment =
        state->on_memlib || size >= 16 ? state->allocator->edition->alignment : 8;
    const uintptr_t offset = address - (uintptr_t)mem_heap_lo();
    if (state->on_memlib && (offset > mem_heapsize() || size > mem_heapsize() - offset))
        return fail(state, FAIL_OUTSIDE_HEAP);
    if (address % alignment != 0)
        return fail(state, FAIL_MISALIGNED);
    const live_block_t *below =
        &state->blocks[index_at_or_below(&state->index, address + size - 1)];
    if (below->address + below->size <= address ||
        (state->as_course && course_overlooks(state, below, address, size)))
        return true;
    state->failure->block = *below;
    return fail(state, FAIL_OVERLAP);
}

static bool check_zeroed(state_t *state, const live_block_t *block) {
    const uint8_t *bytes = (const uint8_t *)block->address;
    if (bytes[0] == 0 && memcmp(bytes, bytes + 1, block->size - 1) == 0)
        return true;
    uint64_t at = 0;
    while (bytes[at] == 0)
        at++;
    state->failure->damage = (damage_t){.first = at, .last = at, .found = {bytes[at]}};
    return blame_calloc(state, FAIL_CALLOC_DIRTY);
}

static bool check_watched_byte(state_t *state) {
    const failure_t *earlier = state->plan->watch;
    if (earlier == NULL || earlier->pass != state->failure->pass)
        return true;
    const live_block_t *block = &state->blocks[earlier->block.slot];
    const failure_kind_t kind =
        block->made_by == state->failure->op ? FAIL_NOT_PRESERVED : FAIL_GARBLED;
    damage_t damage;
    const uint64_t at = earlier->damage.first;
    return block->address == 0 || payload_intact(block, state->head, at, at + 1, &damage) ||
           check_payload(state, block, 0, block->size, kind);
}

/* A sampled check is silent: if it fails, a second replay finds the first bad heap and speaks. */
static bool check_heap(state_t *state, size_t ops_done) {
    failure_t *failure = state->failure;
    const checker_use_t use = state->plan->job.settings->checker;
    const failure_t *earlier = state->plan->recheck;
    const bool closely =
        earlier != NULL && earlier->pass == failure->pass && ops_done >= earlier->checked_to;
    const bool sampled = use == CHECKER_SAMPLED && !closely;
    if (use == CHECKER_NEVER || state->as_course || state->calls->check == NULL ||
        (sampled && ops_done < state->next_check && ops_done < state->trace->op_count))
        return true;
    state->next_check = ops_done + 1 + state->failure->live_count / CHECKED_BLOCKS_PER_OP;
    const call_t call = failure->call;
    failure->call = CALL_CHECKER;
    sandbox_mute(sampled || (state->plan->quiet && !closely));
    const bool good =
        state->calls->check(ops_done > 0 ? (int)state->trace->lines[ops_done - 1] : 0);
    sandbox_mute(state->plan->quiet);
    if (!good)
        return fail(state, FAIL_CHECKER);
    failure->call = call;
    failure->checked_to = ops_done;
    return true;
}

/* ---- Operations ---- */

static void tell_spectator(const state_t *state, uintptr_t result) {
    const spectator_t *spectator = &state->plan->spectator;
    if (spectator->returned != NULL)
        spectator->returned(spectator->context, result);
}

static bool uses_calloc(const state_t *state, const op_t *op) {
    return state->failure->pass == PASS_CALLOC && op->kind == OP_MALLOC &&
           op->size <= CALLOC_MAX_SIZE;
}

static uintptr_t call_allocator(state_t *state, const op_t *op, void *old) {
    const entry_points_t *calls = state->calls;
    if (state->trace->lines[state->failure->op] == state->plan->job.settings->break_line)
        raise(SIGTRAP); /* in the debugger, step from here into the allocator */

    state->failure->largest_request = max_u64(state->failure->largest_request, op->size);
    void *result = NULL;
    const size_t element = op->size % 4 == 0 ? 4 : 1;
    if (op->kind == OP_FREE)
        calls->release(old);
    else if (uses_calloc(state, op))
        result = calls->allocate_zeroed(op->size / element, element);
    else if (op->kind == OP_MALLOC)
        result = calls->allocate(op->size);
    else
        result = calls->reallocate(old, op->size);
    tell_spectator(state, (uintptr_t)result);
    return (uintptr_t)result;
}

static void forget_block(state_t *state, live_block_t *block) {
    if (block->address != 0 && block->size != 0) {
        index_remove(&state->index, block->address);
        state->failure->live_count--;
    }
    state->failure->live_bytes -= block->size;
    *block = (live_block_t){0};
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

/* Checks where a block was put, and keeps the books. */
static bool take_result(state_t *state, const op_t *op, uintptr_t address) {
    failure_t *failure = state->failure;
    live_block_t *block = &state->blocks[op->slot];
    if (op->size == 0) {
        forget_block(state, block);
        if (op->kind == OP_REALLOC && address != 0 && state->on_memlib)
            return fail(state, FAIL_REALLOC_ZERO);
        block->address = address; /* malloc(0) may give a pointer, which is good only to free */
        return true;
    }
    if (address != 0)
        forget_block(state, block);
    if (!check_placement(state, address, op->size))
        return false;
    *block = (live_block_t){address, op->size, op->slot, (uint32_t)failure->op};
    index_insert(&state->index, address, op->slot);
    failure->live_count++;
    failure->live_bytes += op->size;
    return true;
}

static bool run_op(state_t *state, const op_t *op) {
    live_block_t *block = &state->blocks[op->slot];
    const live_block_t old = *block;
    if (!check_payload(state, block, op->size, old.size, FAIL_GARBLED)) /* the bytes that die */
        return false;
    const uintptr_t address = call_allocator(state, op, (void *)old.address);
    if (!check_break(state) || !take_result(state, op, address))
        return false;
    if (op->size == 0)
        return true;
    if (!check_preserved(state, old, block) ||
        (uses_calloc(state, op) && !check_zeroed(state, block)))
        return false;
    if (state->head != 0)
        payload_fill(block, state->head, old.size);
    return true;
}

/* ---- The same, as the course's driver does it ---- */

static bool check_course_fill(state_t *state, live_block_t block, bool after_realloc) {
    if (state->head == 0 ||
        course_fill_intact(&state->filler, &block, after_realloc, &state->failure->damage))
        return true;
    state->failure->block = block;
    state->failure->address = block.address + state->failure->damage.first;
    return fail(state, after_realloc ? FAIL_NOT_PRESERVED : FAIL_GARBLED);
}

static bool run_bare_op(state_t *state, const op_t *op) {
    live_block_t *block = &state->blocks[op->slot];
    const uintptr_t address = call_allocator(state, op, (void *)block->address);
    state->failure->live_bytes += op->size - block->size;
    state->failure->live_count += (uint64_t)(op->size != 0) - (block->size != 0);
    *block = (live_block_t){address, op->size, op->slot, (uint32_t)state->failure->op};
    return address != 0 || op->size == 0 || check_placement(state, 0, op->size);
}

static bool run_op_as_course(state_t *state, const op_t *op) {
    live_block_t *block = &state->blocks[op->slot];
    live_block_t kept = *block;
    if (!check_course_fill(state, kept, false))
        return false;
    const uintptr_t address = call_allocator(state, op, (void *)kept.address);
    if (!take_result(state, op, address))
        return false;
    kept.address = kept.size != 0 ? block->address : 0;
    kept.size = min_u64(kept.size, op->size);
    if (!check_course_fill(state, kept, true))
        return false;
    if (state->head != 0 && op->size != 0)
        course_fill(&state->filler, block);
    return true;
}

/* ---- The ends of a pass ---- */

/* Both products wrap around: the first to 2, the second to 0. */
static bool probe_calloc_overflow(state_t *state) {
    static const size_t factors[][2] = {{SIZE_MAX / 2 + 2, 2}, {(size_t)1 << 32, (size_t)1 << 32}};
    state->failure->call = CALL_OVERFLOW_PROBE;
    state->failure->op = NO_OP;
    for (size_t i = 0; i < COUNT_OF(factors); i++) {
        state->failure->damage = (damage_t){.first = factors[i][0], .last = factors[i][1]};
        if (state->calls->allocate_zeroed(factors[i][0], factors[i][1]) != NULL)
            return blame_calloc(state, FAIL_CALLOC_OVERFLOW);
    }
    return true;
}

static bool check_exit(state_t *state) {
    if (state->calls->finish == NULL)
        return true;
    SCOPED uintptr_t *live = allocate(state->failure->live_count, sizeof *live);
    size_t count = 0;
    for (size_t slot = 0; slot < state->trace->slot_count; slot++)
        if (state->blocks[slot].size != 0)
            live[count++] = state->blocks[slot].address;
    state->failure->call = CALL_EXIT;
    state->failure->op = NO_OP;
    state->failure->live_count = state->calls->finish(live, count);
    return state->failure->live_count == 0 || fail(state, FAIL_EXIT_LEAKS);
}

/* ---- Passes ---- */

/* In a long trace, each block's record and payload would be a cache miss. */
static void prefetch_ahead(const state_t *state, size_t op) {
    if (op + 2 * LOOKAHEAD >= state->trace->op_count)
        return;
    __builtin_prefetch(&state->blocks[state->trace->ops[op + 2 * LOOKAHEAD].slot]);
    __builtin_prefetch((void *)state->blocks[state->trace->ops[op + LOOKAHEAD].slot].address);
}

static bool run_ops(state_t *state, size_t count) {
    failure_t *failure = state->failure;
    const bool ready = state->calls->init();
    tell_spectator(state, ready);
    if (!ready)
        return fail(state, FAIL_INIT);
    if (!check_break(state) || !check_heap(state, 0))
        return false;
    failure->call = CALL_OPERATION;
    for (size_t i = 0; i < count; i++) {
        const op_t *op = &state->trace->ops[i];
        failure->op = i;
        prefetch_ahead(state, i);
        sandbox_heartbeat();
        if (!(!state->as_course            ? run_op(state, op)
              : failure->pass == PASS_BARE ? run_bare_op(state, op)
                                           : run_op_as_course(state, op)))
            return false;
        if (state->plan->placements != NULL)
            state->plan->placements[i] =
                (placement_t){state->blocks[op->slot].address, mem_heapsize()};
        if (!check_watched_byte(state) || !check_heap(state, i + 1))
            return false;
    }
    if (state->as_course)
        return failure->pass == PASS_BARE || check_exit(state);
    for (size_t slot = 0; slot < state->trace->slot_count; slot++) {
        sandbox_heartbeat();
        if (!check_payload(state, &state->blocks[slot], 0, UINT64_MAX, FAIL_GARBLED))
            return false;
    }
    return failure->pass == PASS_CALLOC ? probe_calloc_overflow(state) : check_exit(state);
}

static bool run_pass(state_t *state, pass_t pass, size_t count) {
    const edition_t *edition = state->allocator->edition;
    *state->failure = (failure_t){.pass = pass,
                                  .op = NO_OP,
                                  .noticed_at = NO_OP,
                                  .module = state->failure->module,
                                  .as_course = state->as_course};
    state->blocks = allocate(state->trace->slot_count, sizeof *state->blocks);
    state->index = state->on_memlib
                       ? index_create((uintptr_t)mem_heap_lo(), mem_limit(), edition->alignment)
                       : index_create(0, UINTPTR_MAX, 4);
    state->next_check = 0;
    if (state->as_course && edition->cold)
        mem_wipe();
    mem_restart();
    if (state->guarded)
        guard_raise(state->plan->unguarded || state->as_course ? GUARD_PAGES
                    : edition->family->guards_reads            ? GUARD_ALL
                                                               : GUARD_WRITES);
    const bool good = run_ops(state, count);
    capture_heap(state->failure);
    if (state->guarded)
        guard_lower();
    for (size_t slot = 0; !state->on_memlib && good && slot < state->trace->slot_count; slot++)
        state->calls->release((void *)state->blocks[slot].address);
    index_destroy(&state->index);
    free(state->blocks);
    return good;
}

static bool run_as_course(state_t *state, replay_mode_t mode) {
    const edition_t *edition = state->allocator->edition;
    const size_t count = state->trace->op_count;
    if (edition->family->procedure
            .keeps_heap) /* which is a block of libc's, with memory below it */
        mprotect((char *)mem_heap_lo() - mem_pagesize(), mem_pagesize(), PROT_READ | PROT_WRITE);
    state->filler = filler_for(&edition->family->procedure, state->trace);
    const bool checked =
        mode == REPLAY_BARE || (run_pass(state, PASS_FIRST, count) &&
                                (!edition->checks_twice || run_pass(state, PASS_SECOND, count)));
    free(state->filler.bases);
    return checked && (mode == REPLAY_COURSE_CHECKS || run_pass(state, PASS_BARE, count));
}

bool replay_here(const replay_t *replay, const connection_t *allocator, failure_t *failure) {
    const trace_t *trace = replay->job.trace;
    const bool on_memlib = replay->job.allocator->backing == ON_MEMLIB;
    const bool as_course = replay->mode >= REPLAY_COURSE_CHECKS;
    state_t state = {
        .plan = replay,
        .trace = trace,
        .allocator = replay->job.allocator,
        .calls = &allocator->calls,
        .failure = failure,
        .on_memlib = on_memlib,
        .guarded = on_memlib &&
                   (!(replay->unguarded || as_course) || replay->job.allocator->edition->cold),
        .as_course = as_course,
        .head = replay->job.settings->skip_payloads ? 0
                : as_course                         ? 1
                                                    : payload_head_for(trace),
    };
    sandbox_mute(replay->quiet);
    if (replay->mode == REPLAY_ON_JUNK)
        memset(mem_heap_lo(), JUNK, min_u64(mem_limit(), (size_t)32 << 20));
    if (replay->spectator.start != NULL)
        replay->spectator.start(replay->spectator.context, allocator, failure);
    if (as_course)
        return run_as_course(&state, replay->mode);
    const size_t count =
        min_u64(trace->op_count, replay->mode == REPLAY_CALLOC ? CALLOC_OPS : NO_OP);
    if (!run_pass(&state, PASS_FIRST, count))
        return false;
    /* A second run looks for what mm_init forgets, and that damages the ends of blocks. */
    state.head = min_u64(state.head, SECOND_HEAD);
    return replay->mode == REPLAY_ONCE || replay->mode == REPLAY_ON_JUNK ||
           run_pass(&state, replay->mode == REPLAY_CALLOC ? PASS_CALLOC : PASS_SECOND, count);
}

static void replay_task(const job_t *job, const connection_t *allocator, void *replay,
                        failure_t *failure) {
    (void)job;
    replay_here(replay, allocator, failure);
}

failure_t replay_run(const replay_t *replay) {
    return job_run(&replay->job, replay_task, (void *)replay);
}
