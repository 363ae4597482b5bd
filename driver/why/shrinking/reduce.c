/* Delta debugging: drop ever smaller runs of blocks, then of single operations, then try rounder
 * sizes. Each cut is kept if the allocator still fails in the wanted way. */
#include "driver/why/shrinking/reduce.h"

enum {
    /* Sizes are tried one by one, which is worth it only in a trace short enough to read. */
    MOST_OPS_TO_SIMPLIFY = 64,
    SIZE_STEP = 8,
    LARGEST_STEPPED_SIZE = 64, /* above this, the sizes that are tried double */
    ROUNDING_BASE = 8,
    PEAK_RISE_DIVISOR = 8, /* a cut may raise the peak by this part of the heap's limit */
};

typedef struct {
    const search_t *search;
    trace_t *best;
    uint64_t peak, heap_limit; /* the original's */
} reducer_t;

/* ---- Cutting a trace ---- */

typedef struct {
    size_t start, end;
} range_t;

/* One change to a trace. What is left at 0 changes nothing. */
typedef struct {
    range_t dropped_slots, dropped_ops, resized_ops;
    uint64_t old_size, new_size;
} cut_t;

static bool contains(range_t range, size_t index) {
    return index >= range.start && index < range.end;
}

static cut_t cut_after(size_t op) {
    return (cut_t){.dropped_ops = {.start = op + 1, .end = SIZE_MAX}};
}

static bool is_dropped(const cut_t *cut, const trace_t *trace, size_t op) {
    return contains(cut->dropped_slots, trace->ops[op].slot) || contains(cut->dropped_ops, op);
}

/* A block whose allocation is dropped starts at its first realloc, or goes with it. */
static trace_t *apply_cut(const trace_t *trace, const cut_t *cut) {
    trace_t *copy = trace_create(trace->path);
    SCOPED uint32_t *new_slots = allocate(trace->slot_count, sizeof *new_slots);
    for (size_t i = 0; i < trace->op_count; i++) {
        if (is_dropped(cut, trace, i))
            continue;
        op_t op = trace->ops[i];
        const bool is_new_block = op.slot != NULL_SLOT && new_slots[op.slot] == NULL_SLOT;
        const bool lost_its_start = is_new_block && !starts_block(&op);
        if (lost_its_start && op.size == 0)
            continue;
        if (lost_its_start)
            op.kind = OP_MALLOC;
        if (is_new_block)
            new_slots[op.slot] = trace_add_next_slot(copy);
        op.slot = new_slots[op.slot];
        if (contains(cut->resized_ops, i) && op.size == cut->old_size)
            op.size = cut->new_size;
        trace_add_op(copy, op, 0);
    }
    return copy;
}

trace_t *trace_as_saved(const trace_t *trace, const char *path) {
    trace_t *copy = apply_cut(trace, &(cut_t){0});
    free(copy->path);
    copy->path = format("%s", path);
    return copy;
}

/* ---- Trying a cut ---- */

static uint64_t heap_limit_for(const search_t *search, const trace_t *trace) {
    const job_t job = search_job(search, trace);
    return job_heap_limit(&job);
}

/* Dropping frees could make any allocator run out of heap, so then the peak may not rise. */
static bool is_fair(const reducer_t *reducer, const trace_t *candidate) {
    const search_t *search = reducer->search;
    const bool wants_full_heap = search->wanted.refused > 0 && search->likeness != ANY_FAILURE;
    if (!wants_full_heap)
        return candidate->peak <= reducer->peak + reducer->heap_limit / PEAK_RISE_DIVISOR;
    return candidate->peak <= reducer->peak &&
           heap_limit_for(search, candidate) == reducer->heap_limit;
}

/* Keeps the cut if the trace still fails, and then tries ending it at that failure. */
static bool try_cut(reducer_t *reducer, cut_t cut) {
    if (seconds_now() > reducer->search->deadline)
        return false;
    trace_t *candidate = apply_cut(reducer->best, &cut);
    const bool differs = candidate->op_count < reducer->best->op_count || cut.new_size != 0;
    failure_t failure = {.kind = FAIL_NONE};
    if (candidate->op_count > 0 && differs && is_fair(reducer, candidate))
        failure = search_try(reducer->search, candidate);
    if (!search_accepts(reducer->search, &failure)) {
        trace_destroy(candidate);
        return false;
    }
    trace_destroy(reducer->best);
    reducer->best = candidate;
    progress("Shrinking: %s operations", with_commas(candidate->op_count).text);
    if (failure.op != NO_OP)
        try_cut(reducer, cut_after(failure.op));
    return true;
}

/* ---- Fewer operations ---- */

typedef enum { BLOCKS, OPERATIONS } unit_t;

static size_t count_of(const trace_t *trace, unit_t unit) {
    return unit == BLOCKS ? trace->slot_count : trace->op_count;
}

static void drop_runs_of_length(reducer_t *reducer, unit_t unit, size_t length) {
    size_t start = 0;
    while (start < count_of(reducer->best, unit)) {
        const range_t run = {.start = start, .end = start + length};
        const cut_t cut =
            unit == BLOCKS ? (cut_t){.dropped_slots = run} : (cut_t){.dropped_ops = run};
        /* When a run is dropped, the next one moves into its place. */
        if (!try_cut(reducer, cut))
            start += length;
    }
}

/* Halves, then quarters, and so on. True if anything was dropped. */
static bool drop_runs(reducer_t *reducer, unit_t unit) {
    const size_t ops_before = reducer->best->op_count;
    size_t length = SIZE_MAX;
    while (length > 1 && seconds_now() < reducer->search->deadline) {
        length = (min_u64(length, count_of(reducer->best, unit)) + 1) / 2;
        drop_runs_of_length(reducer, unit, length);
    }
    return reducer->best->op_count < ops_before;
}

/* ---- Simpler sizes ---- */

static uint64_t next_round_size(uint64_t size) {
    return size < LARGEST_STEPPED_SIZE ? size + SIZE_STEP : 2 * size;
}

/* Gives the smallest round size that will do to the first of the operations, and to those of the
 * others that have the same size as it. */
static bool simplify_size(reducer_t *reducer, range_t ops) {
    const uint64_t size = reducer->best->ops[ops.start].size;
    cut_t cut = {.resized_ops = ops, .old_size = size};
    for (uint64_t round = SIZE_STEP; round < size; round = next_round_size(round)) {
        cut.new_size = round;
        if (try_cut(reducer, cut))
            return true;
    }
    /* Failing that, it is rounded down, ever less coarsely. */
    for (uint64_t step = (uint64_t)1 << log2_u64(size); step >= SIZE_STEP; step /= ROUNDING_BASE) {
        cut.new_size = size / step * step;
        if (cut.new_size < size && cut.new_size > LARGEST_STEPPED_SIZE && try_cut(reducer, cut))
            return true;
    }
    return false;
}

static bool size_comes_again(const trace_t *trace, size_t op) {
    for (size_t later = op + 1; later < trace->op_count; later++)
        if (trace->ops[later].size == trace->ops[op].size)
            return true;
    return false;
}

/* A bug may need two sizes to be equal, so they are first changed together. */
static bool simplify_op(reducer_t *reducer, size_t op) {
    const range_t from_here_on = {.start = op, .end = SIZE_MAX};
    const range_t alone = {.start = op, .end = op + 1};
    if (size_comes_again(reducer->best, op) && simplify_size(reducer, from_here_on))
        return true;
    return simplify_size(reducer, alone);
}

static bool simplify_sizes(reducer_t *reducer) {
    if (reducer->best->op_count > MOST_OPS_TO_SIMPLIFY)
        return false;
    bool simpler = false;
    for (size_t op = 0; op < reducer->best->op_count; op++)
        if (simplify_op(reducer, op))
            simpler = true;
    return simpler;
}

/* ---- The whole ---- */

/* False if one more round has gained nothing. */
static bool improve(reducer_t *reducer) {
    const bool fewer_blocks = drop_runs(reducer, BLOCKS);
    const bool fewer_ops = drop_runs(reducer, OPERATIONS);
    return fewer_blocks || fewer_ops || simplify_sizes(reducer);
}

trace_t *reduce(const search_t *search, const trace_t *trace, const char *path) {
    reducer_t reducer = {
        .search = search,
        .best = trace_as_saved(trace, path),
        .peak = trace->peak,
        .heap_limit = heap_limit_for(search, trace),
    };
    if (search->wanted.op != NO_OP)
        try_cut(&reducer, cut_after(search->wanted.op));
    while (improve(&reducer))
        continue;
    progress_clear();
    const failure_t failure = search_try_patiently(search, reducer.best);
    if (search_accepts(search, &failure))
        return reducer.best;
    trace_destroy(reducer.best);
    return NULL;
}
