/* A block ends no later than any block that starts above it during its life. So each neighbour that
 * a block ever has gives a bound on its footprint, and the least bound is taken. At the peak, the
 * probe's blocks fill all the free space, which makes the bounds exact. */
#include "driver/explain/footprint.h"

#include "driver/check/address_index.h"
#include "support/idmap.h"

static const uint64_t UNBOUNDED = UINT64_MAX;

/* The live blocks, as a list in order of address. NULL_SLOT is both its head and its end. */
typedef struct {
    const passed_t *passed;
    const habits_t *habits;
    address_index_t index;
    uint32_t *next;   /* by slot */
    size_t *made_by;  /* by slot: the operation that placed its block, or NO_OP */
    uint64_t *bounds; /* by operation */
} row_t;

uint64_t plain_footprint(uint64_t request, uint64_t tags, uint64_t smallest, uint64_t alignment) {
    return max_u64(smallest, round_up(request + tags, alignment));
}

static uintptr_t address_of(const row_t *row, uint32_t slot) {
    return row->passed->placements[row->made_by[slot]].address;
}

static uint64_t room_above(const row_t *row, uint32_t slot) {
    const uint32_t next = row->next[slot];
    return next != NULL_SLOT ? address_of(row, next) - address_of(row, slot) : UNBOUNDED;
}

/* False if the distance would cut into the payload. */
static bool bound(row_t *row, uint32_t slot, uint64_t distance) {
    const size_t op = row->made_by[slot];
    if (distance < row->passed->job.trace->ops[op].size)
        return false;
    row->bounds[op] = min_u64(row->bounds[op], distance);
    return true;
}

static void add_block(row_t *row, uint32_t slot, size_t op) {
    row->made_by[slot] = op;
    const uint32_t below = index_at_or_below(&row->index, address_of(row, slot));
    index_insert(&row->index, address_of(row, slot), slot);
    row->next[slot] = row->next[below];
    row->next[below] = slot;
    row->bounds[op] = room_above(row, slot);
    if (below != NULL_SLOT)
        bound(row, below, room_above(row, below));
}

static void remove_block(row_t *row, uint32_t slot) {
    index_remove(&row->index, address_of(row, slot));
    row->next[index_at_or_below(&row->index, address_of(row, slot))] = row->next[slot];
    row->made_by[slot] = NO_OP;
}

static void look_at_peak(row_t *row, footprints_t *footprints) {
    size_t count = 0;
    SCOPED uint64_t *fillers = probe_free_space(row->passed, row->habits, &count);
    footprints->probed = fillers != NULL;
    for (size_t i = 0; fillers != NULL && i < count; i++) {
        const uintptr_t address = row->passed->heap_start + fillers[i];
        const uint32_t below = index_at_or_below(&row->index, address);
        if (below != NULL_SLOT && !bound(row, below, address - address_of(row, below)))
            footprints->probed = false;
        footprints->preamble = min_u64(footprints->preamble, fillers[i]);
    }
    for (uint32_t slot = row->next[NULL_SLOT]; slot != NULL_SLOT; slot = row->next[slot])
        footprints->at_peak[footprints->peak_count++] = row->made_by[slot];
}

static void count_realloc(const row_t *row, size_t index, footprints_t *footprints) {
    const job_t *job = &row->passed->job;
    const op_t *op = &job->trace->ops[index];
    const uint64_t need =
        plain_footprint(op->size, row->habits->tags, 0, job->allocator->edition->alignment);
    footprints->reallocs++;
    footprints->needless_moves +=
        row->passed->placements[index].address != address_of(row, op->slot) &&
        room_above(row, op->slot) >= need;
}

/* Returns each operation's bound. */
static uint64_t *follow_trace(const passed_t *passed, const habits_t *habits,
                              footprints_t *footprints) {
    const trace_t *trace = passed->job.trace;
    row_t row = {passed,
                 habits,
                 index_create(0, UINTPTR_MAX, 4),
                 allocate(trace->slot_count, sizeof *row.next),
                 allocate(trace->slot_count, sizeof *row.made_by),
                 allocate(trace->op_count, sizeof *row.bounds)};
    for (size_t slot = 0; slot < trace->slot_count; slot++)
        row.made_by[slot] = NO_OP;
    for (size_t i = 0; i < trace->op_count; i++) {
        const op_t *op = &trace->ops[i];
        if (row.made_by[op->slot] != NO_OP) {
            if (op->size != 0)
                count_realloc(&row, i, footprints);
            remove_block(&row, op->slot);
        }
        if (op->size != 0) {
            add_block(&row, op->slot, i);
            footprints->preamble =
                min_u64(footprints->preamble, address_of(&row, op->slot) - passed->heap_start);
        }
        if (i == trace->peak_op)
            look_at_peak(&row, footprints);
    }
    index_destroy(&row.index);
    free(row.next);
    free(row.made_by);
    return row.bounds;
}

/* A size's usual footprint is its spacing in an empty heap, or any less that the trace shows. */
static void find_usual(const passed_t *passed, const habits_t *habits, const uint64_t *bounds,
                       uint64_t *usual) {
    const trace_t *trace = passed->job.trace;
    SCOPED spacing_t *sizes = allocate(trace->op_count, sizeof *sizes);
    size_t count = 0;
    idmap_t places = {0}; /* in `sizes`, once that is sorted */
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++)
        if (op->size != 0 && (*idmap_at(&places, op->size))++ == 0)
            sizes[count++].request = op->size;
    qsort(sizes, count, sizeof *sizes, compare_u64);
    probe_spacings(&passed->job, sizes, count);
    for (size_t i = 0; i < count; i++) {
        *idmap_at(&places, sizes[i].request) = (uint32_t)i;
        if (sizes[i].spacing < sizes[i].request)
            sizes[i].spacing = plain_footprint(sizes[i].request, habits->tags, habits->smallest,
                                               passed->job.allocator->edition->alignment);
    }
    for (size_t i = 0; i < trace->op_count; i++) {
        if (trace->ops[i].size == 0)
            continue;
        spacing_t *size = &sizes[*idmap_at(&places, trace->ops[i].size)];
        size->spacing = min_u64(size->spacing, bounds[i]);
    }
    for (size_t i = 0; i < trace->op_count; i++)
        if (trace->ops[i].size != 0)
            usual[i] = sizes[*idmap_at(&places, trace->ops[i].size)].spacing;
    idmap_free(&places);
}

footprints_t measure_footprints(const passed_t *passed, const habits_t *habits) {
    const trace_t *trace = passed->job.trace;
    const uint64_t heap_at_peak = passed->placements[trace->peak_op].heap_size;
    footprints_t footprints = {
        .usual = allocate(trace->op_count, sizeof(uint64_t)),
        .actual = allocate(trace->op_count, sizeof(uint64_t)),
        .preamble = heap_at_peak,
        .at_peak = allocate(trace->slot_count, sizeof(size_t)),
    };
    SCOPED uint64_t *bounds = follow_trace(passed, habits, &footprints);
    find_usual(passed, habits, bounds, footprints.usual);
    memcpy(footprints.actual, footprints.usual, trace->op_count * sizeof(uint64_t));
    for (size_t i = 0; i < footprints.peak_count; i++) {
        const size_t op = footprints.at_peak[i];
        const uint64_t to_break =
            passed->heap_start + heap_at_peak - passed->placements[op].address;
        footprints.actual[op] =
            min_u64(footprints.probed ? bounds[op] : footprints.usual[op], to_break);
    }
    if (!footprints.probed)
        footprints.preamble = 0;
    return footprints;
}
