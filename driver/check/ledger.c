#include "driver/check/ledger.h"

#include <signal.h>

#include "memlib.h"

enum { LOOKAHEAD = 8 };

/* C lets a libc give requests below 16 bytes less alignment. */
enum { SMALL_REQUEST = 16, SMALL_ALIGNMENT = 8, LEAST_ALIGNMENT = 4 };

ledger_t ledger_open(const replay_t *replay, const entry_points_t *calls, failure_t *failure,
                     pass_t pass) {
    const allocator_t *allocator = replay->job.allocator;
    const bool on_memlib = allocator->backing == ON_MEMLIB;
    *failure =
        (failure_t){.pass = pass, .op = NO_OP, .noticed_at = NO_OP, .module = failure->module};
    mem_restart();
    return (ledger_t){
        .replay = replay,
        .trace = replay->job.trace,
        .edition = allocator->edition,
        .calls = calls,
        .on_memlib = on_memlib,
        .failure = failure,
        .blocks = allocate(replay->job.trace->slot_count, sizeof(live_block_t)),
        .index = on_memlib ? index_create((uintptr_t)mem_heap_lo(), mem_limit(),
                                          allocator->edition->alignment)
                           : index_create(0, UINTPTR_MAX, LEAST_ALIGNMENT),
    };
}

void ledger_close(ledger_t *ledger) {
    capture_heap(ledger->failure);
    index_destroy(&ledger->index);
    free(ledger->blocks);
}

bool ledger_fail(ledger_t *ledger, failure_kind_t kind) {
    ledger->failure->kind = kind;
    return false;
}

bool fail_on_damage(ledger_t *ledger, const live_block_t *block, failure_kind_t kind) {
    ledger->failure->block = *block;
    ledger->failure->address = block->address + ledger->failure->damage.first;
    return ledger_fail(ledger, kind);
}

/* ---- Around an operation ---- */

/* In a long trace, each block's record and payload would be a cache miss. */
static void prefetch_ahead(const ledger_t *ledger, size_t index) {
    const op_t *ops = ledger->trace->ops;
    if (index + 2 * LOOKAHEAD >= ledger->trace->op_count)
        return;
    __builtin_prefetch(&ledger->blocks[ops[index + 2 * LOOKAHEAD].slot]);
    __builtin_prefetch((void *)ledger->blocks[ops[index + LOOKAHEAD].slot].address);
}

const op_t *begin_op(ledger_t *ledger, size_t index) {
    ledger->failure->call = CALL_OPERATION;
    ledger->failure->op = index;
    prefetch_ahead(ledger, index);
    sandbox_heartbeat();
    return &ledger->trace->ops[index];
}

void end_op(const ledger_t *ledger) {
    const size_t index = ledger->failure->op;
    if (ledger->replay->placements != NULL)
        ledger->replay->placements[index] =
            (placement_t){.address = ledger->blocks[ledger->trace->ops[index].slot].address,
                          .heap_size = mem_heapsize()};
}

/* ---- Calls ---- */

static void before_call(ledger_t *ledger, const op_t *op) {
    ledger->failure->largest_request = max_u64(ledger->failure->largest_request, op->size);
    if (ledger->trace->lines[ledger->failure->op] == ledger->replay->job.settings->break_line)
        raise(SIGTRAP); /* in the debugger, step from here into the allocator */
}

static uintptr_t after_call(const ledger_t *ledger, uintptr_t result) {
    const spectator_t *spectator = &ledger->replay->spectator;
    if (spectator->returned != NULL)
        spectator->returned(spectator->context, result);
    return result;
}

bool call_init(ledger_t *ledger) {
    const bool ready = ledger->calls->init();
    after_call(ledger, ready);
    return ready || ledger_fail(ledger, FAIL_INIT);
}

uintptr_t call_op(ledger_t *ledger, const op_t *op) {
    void *old = (void *)ledger->blocks[op->slot].address;
    void *result = NULL;
    before_call(ledger, op);
    if (op->kind == OP_FREE)
        ledger->calls->release(old);
    else if (op->kind == OP_MALLOC)
        result = ledger->calls->allocate(op->size);
    else
        result = ledger->calls->reallocate(old, op->size);
    return after_call(ledger, (uintptr_t)result);
}

uintptr_t call_calloc_for(ledger_t *ledger, const op_t *op) {
    const size_t element = op->size % sizeof(int) == 0 ? sizeof(int) : 1;
    before_call(ledger, op);
    return after_call(ledger,
                      (uintptr_t)ledger->calls->allocate_zeroed(op->size / element, element));
}

bool call_exit(ledger_t *ledger) {
    failure_t *failure = ledger->failure;
    if (ledger->calls->finish == NULL)
        return true;
    SCOPED uintptr_t *live = allocate(failure->live_count, sizeof *live);
    size_t count = 0;
    for (size_t slot = 0; slot < ledger->trace->slot_count; slot++)
        if (ledger->blocks[slot].size != 0)
            live[count++] = ledger->blocks[slot].address;
    failure->call = CALL_EXIT;
    failure->op = NO_OP;
    failure->live_count = ledger->calls->finish(live, count);
    return failure->live_count == 0 || ledger_fail(ledger, FAIL_EXIT_LEAKS);
}

/* ---- Where a block was put ---- */

static uintptr_t end_of(const live_block_t *block) {
    return block->address + block->size;
}

static const live_block_t *last_at_or_below(const ledger_t *ledger, uintptr_t address) {
    return &ledger->blocks[index_at_or_below(&ledger->index, address)];
}

static bool check_given(ledger_t *ledger, uintptr_t address) {
    ledger->failure->address = address;
    return address != 0 || ledger_fail(ledger, mem_refused() != 0 ? FAIL_OUT_OF_HEAP : FAIL_NULL);
}

static bool check_in_heap(ledger_t *ledger, const live_block_t *block) {
    const uintptr_t offset = block->address - (uintptr_t)mem_heap_lo();
    const bool is_inside = offset <= mem_heapsize() && block->size <= mem_heapsize() - offset;
    return is_inside || !ledger->on_memlib || ledger_fail(ledger, FAIL_OUTSIDE_HEAP);
}

static bool check_aligned(ledger_t *ledger, const live_block_t *block) {
    const bool is_small = !ledger->on_memlib && block->size < SMALL_REQUEST;
    const size_t alignment = is_small ? SMALL_ALIGNMENT : ledger->edition->alignment;
    return block->address % alignment == 0 || ledger_fail(ledger, FAIL_MISALIGNED);
}

/* Live blocks never overlap, so only the last one that starts inside or below this one can. */
static bool check_apart(ledger_t *ledger, const live_block_t *block) {
    const live_block_t *last = last_at_or_below(ledger, end_of(block) - 1);
    if (end_of(last) <= block->address)
        return true;
    const bool both_ends_are_clear =
        end_of(last) < end_of(block) &&
        end_of(last_at_or_below(ledger, block->address)) <= block->address;
    if (ledger->misses_enclosing && both_ends_are_clear)
        return true;
    ledger->failure->block = *last;
    return ledger_fail(ledger, FAIL_OVERLAP);
}

/* ---- The books ---- */

static live_block_t block_for(const ledger_t *ledger, const op_t *op, uintptr_t address) {
    return (live_block_t){.address = address,
                          .size = op->size,
                          .slot = op->slot,
                          .made_by = (uint32_t)ledger->failure->op};
}

/* A block of size 0 is not live. malloc(0) may give a pointer, which is good only to free. */
static void write_down(ledger_t *ledger, live_block_t block) {
    failure_t *failure = ledger->failure;
    live_block_t *entry = &ledger->blocks[block.slot];
    if (entry->size != 0)
        failure->live_count--;
    if (block.size != 0)
        failure->live_count++;
    failure->live_bytes += block.size - entry->size;
    *entry = block;
}

static void forget_block(ledger_t *ledger, uint32_t slot) {
    if (ledger->blocks[slot].size != 0)
        index_remove(&ledger->index, ledger->blocks[slot].address);
    write_down(ledger, (live_block_t){.slot = slot});
}

bool take_result(ledger_t *ledger, const op_t *op, uintptr_t address) {
    const live_block_t block = block_for(ledger, op, address);
    if (op->size != 0 && !check_given(ledger, address))
        return false;
    forget_block(ledger, op->slot);
    if (op->size == 0) {
        if (op->kind == OP_REALLOC && address != 0 && ledger->on_memlib)
            return ledger_fail(ledger, FAIL_REALLOC_ZERO);
    } else {
        if (!check_in_heap(ledger, &block) || !check_aligned(ledger, &block) ||
            !check_apart(ledger, &block))
            return false;
        index_insert(&ledger->index, address, op->slot);
    }
    write_down(ledger, block);
    return true;
}

bool take_result_on_trust(ledger_t *ledger, const op_t *op, uintptr_t address) {
    write_down(ledger, block_for(ledger, op, address));
    return op->size == 0 || check_given(ledger, address);
}
