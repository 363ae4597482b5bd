/* A block ends no later than any block that starts above it during its life. So each neighbour that
 * a block ever has gives a bound on its footprint, and the least bound is taken. At the peak, the
 * probe's blocks fill all the free space, which makes the bounds exact. */
#include "driver/explain/footprint.h"

#include "driver/check/address_index.h"
#include "support/idmap.h"

enum { LEAST_ALIGNMENT = 4 }; /* of a payload, in any edition */

static const uint64_t UNBOUNDED = UINT64_MAX;

/* The live blocks, as a list in order of address. NULL_SLOT is both its head and its end. */
typedef struct {
    const passed_t *passed;
    const habits_t *habits;
    address_index_t index;
    uint32_t *next;   /* by slot */
    size_t *made_by;  /* by slot: the operation that placed its block, or NO_OP */
    uint64_t *bounds; /* by operation */
} block_list_t;

uint64_t plain_footprint(uint64_t request, uint64_t tags, uint64_t smallest, uint64_t alignment) {
    return max_u64(smallest, round_up(request + tags, alignment));
}

static uintptr_t address_of(const block_list_t *list, uint32_t slot) {
    return list->passed->placements[list->made_by[slot]].address;
}

static uint64_t room_above(const block_list_t *list, uint32_t slot) {
    const uint32_t next = list->next[slot];
    return next != NULL_SLOT ? address_of(list, next) - address_of(list, slot) : UNBOUNDED;
}

/* False if the distance would cut into the payload. */
static bool bound(block_list_t *list, uint32_t slot, uint64_t distance) {
    const size_t op = list->made_by[slot];
    if (distance < list->passed->job.trace->ops[op].size)
        return false;
    list->bounds[op] = min_u64(list->bounds[op], distance);
    return true;
}

static void add_block(block_list_t *list, uint32_t slot, size_t op) {
    list->made_by[slot] = op;
    const uint32_t below = index_at_or_below(&list->index, address_of(list, slot));
    index_insert(&list->index, address_of(list, slot), slot);
    list->next[slot] = list->next[below];
    list->next[below] = slot;
    list->bounds[op] = room_above(list, slot);
    if (below != NULL_SLOT)
        bound(list, below, room_above(list, below));
}

static void remove_block(block_list_t *list, uint32_t slot) {
    index_remove(&list->index, address_of(list, slot));
    list->next[index_at_or_below(&list->index, address_of(list, slot))] = list->next[slot];
    list->made_by[slot] = NO_OP;
}

/* False if the free space could not be filled, or if a filler landed in a payload. */
static bool bound_by_fillers(block_list_t *list, footprints_t *footprints) {
    size_t count = 0;
    SCOPED uint64_t *fillers = probe_free_space(list->passed, list->habits, &count);
    if (fillers == NULL)
        return false;
    bool all_fit = true;
    for (size_t i = 0; i < count; i++) {
        const uintptr_t address = list->passed->heap_start + fillers[i];
        const uint32_t below = index_at_or_below(&list->index, address);
        if (below != NULL_SLOT && !bound(list, below, address - address_of(list, below)))
            all_fit = false;
        footprints->preamble = min_u64(footprints->preamble, fillers[i]);
    }
    return all_fit;
}

static void measure_at_peak(block_list_t *list, footprints_t *footprints) {
    footprints->probed = bound_by_fillers(list, footprints);
    for (uint32_t slot = list->next[NULL_SLOT]; slot != NULL_SLOT; slot = list->next[slot])
        footprints->at_peak[footprints->peak_count++] = list->made_by[slot];
}

static void count_realloc(const block_list_t *list, size_t index, footprints_t *footprints) {
    const job_t *job = &list->passed->job;
    const op_t *op = &job->trace->ops[index];
    const uint64_t need =
        plain_footprint(op->size, list->habits->tags, 0, job->allocator->edition->alignment);
    const bool moved = list->passed->placements[index].address != address_of(list, op->slot);
    footprints->reallocs++;
    if (moved && room_above(list, op->slot) >= need)
        footprints->needless_moves++;
}

/* Returns each operation's bound. */
static uint64_t *follow_trace(const passed_t *passed, const habits_t *habits,
                              footprints_t *footprints) {
    const trace_t *trace = passed->job.trace;
    block_list_t list = {
        .passed = passed,
        .habits = habits,
        .index = index_create(0, UINTPTR_MAX, LEAST_ALIGNMENT),
        .next = allocate(trace->slot_count, sizeof *list.next),
        .made_by = allocate(trace->slot_count, sizeof *list.made_by),
        .bounds = allocate(trace->op_count, sizeof *list.bounds),
    };
    for (size_t slot = 0; slot < trace->slot_count; slot++)
        list.made_by[slot] = NO_OP;
    for (size_t i = 0; i < trace->op_count; i++) {
        const op_t *op = &trace->ops[i];
        if (list.made_by[op->slot] != NO_OP) {
            if (op->size != 0)
                count_realloc(&list, i, footprints);
            remove_block(&list, op->slot);
        }
        if (op->size != 0) {
            add_block(&list, op->slot, i);
            footprints->preamble =
                min_u64(footprints->preamble, address_of(&list, op->slot) - passed->heap_start);
        }
        if (i == trace->peak_op)
            measure_at_peak(&list, footprints);
    }
    index_destroy(&list.index);
    free(list.next);
    free(list.made_by);
    return list.bounds;
}

/* Stores each size that the trace asks for, once and in order, and returns how many there are. */
static size_t list_sizes(const trace_t *trace, spacing_t *sizes) {
    idmap_t uses = {0};
    size_t count = 0;
    for (size_t i = 0; i < trace->op_count; i++) {
        const uint64_t size = trace->ops[i].size;
        if (size == 0)
            continue;
        uint32_t *earlier_uses = idmap_at(&uses, size);
        if (*earlier_uses == 0)
            sizes[count++].request = size;
        ++*earlier_uses;
    }
    idmap_free(&uses);
    qsort(sizes, count, sizeof *sizes, compare_u64);
    return count;
}

/* A size's usual footprint is its spacing in an empty heap, or any less that the trace shows. */
static void find_usual(const passed_t *passed, const habits_t *habits, const uint64_t *bounds,
                       uint64_t *usual) {
    const trace_t *trace = passed->job.trace;
    SCOPED spacing_t *sizes = allocate(trace->op_count, sizeof *sizes);
    const size_t count = list_sizes(trace, sizes);
    probe_spacings(&passed->job, sizes, count);
    idmap_t places = {0}; /* in `sizes` */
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

void footprints_destroy(footprints_t *footprints) {
    free(footprints->usual);
    free(footprints->actual);
    free(footprints->at_peak);
}
