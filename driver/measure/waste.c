#include "driver/measure/waste.h"

#include <stdlib.h>

#include "support/memory.h"
#include "support/numbers.h"

const char *const part_names[PART_COUNT] = {"payload", "padding", "overhead",
                                            "holes",   "unused",  "later"};

/* A gap of more than MAX_STEPS alignment steps is never taken for a block's overhead. */
enum { MAX_STEPS = 4, SMALL_SIZE = 1024, KINDS = SMALL_SIZE / 4 + 4 };

typedef struct {
    uintptr_t address;
    uint64_t size;
} extent_t;

double best_utilization(const trace_t *trace, uint64_t alignment, uint64_t header) {
    uint64_t *held = allocate(trace->slot_count, sizeof *held);
    uint64_t total = 0;
    uint64_t peak = 1;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        const uint64_t block = op->size != 0 ? round_up(op->size + header, alignment) : 0;
        total += block - held[op->slot];
        held[op->slot] = block;
        peak = max_u64(peak, total);
    }
    free(held);
    return (double)trace->peak / (double)peak;
}

static int by_address(const void *a, const void *b) {
    const uintptr_t first = ((const extent_t *)a)->address;
    const uintptr_t second = ((const extent_t *)b)->address;
    return (first > second) - (first < second);
}

static extent_t *blocks_at_peak(const trace_t *trace, const placement_t *placements,
                                size_t *count) {
    extent_t *blocks = allocate(trace->slot_count, sizeof *blocks);
    for (size_t i = 0; i <= trace->peak_op; i++)
        blocks[trace->ops[i].slot] = (extent_t){placements[i].address, trace->ops[i].size};
    *count = 0;
    for (size_t slot = 0; slot < trace->slot_count; slot++)
        if (blocks[slot].size != 0)
            blocks[(*count)++] = blocks[slot];
    qsort(blocks, *count, sizeof *blocks, by_address);
    return blocks;
}

/* Sizes that an allocator is likely to treat alike. Large ones differ only in how much of their
 * last 16 bytes they leave for a header. */
static size_t kind_of(uint64_t size) {
    return size <= SMALL_SIZE ? (size - 1) / 4 : SMALL_SIZE / 4 + (size - 1) % 16 / 4;
}

waste_t split_waste(const job_t *job, const placement_t *placements, uintptr_t heap_start) {
    const trace_t *trace = job->trace;
    const uint64_t alignment = job->allocator->edition->alignment;
    const uintptr_t heap_end = heap_start + placements[trace->peak_op].heap_size;
    size_t count = 0;
    extent_t *blocks = blocks_at_peak(trace, placements, &count);

    size_t gaps_seen[KINDS][MAX_STEPS + 1] = {{0}};
    for (size_t i = 0; i + 1 < count; i++) {
        const uint64_t steps =
            (blocks[i + 1].address - blocks[i].address - blocks[i].size) / alignment;
        if (steps <= MAX_STEPS)
            gaps_seen[kind_of(blocks[i].size)][steps]++;
    }

    waste_t waste = {.ceiling = best_utilization(trace, alignment, 0)};
    waste.bytes[PART_HOLES] = count > 0 ? blocks[0].address - heap_start : 0;
    waste.bytes[PART_UNUSED] = count > 0 ? 0 : heap_end - heap_start;
    for (size_t i = 0; i < count; i++) {
        const bool last = i + 1 == count;
        const size_t *seen = gaps_seen[kind_of(blocks[i].size)];
        size_t usual = 0;
        for (size_t steps = 1; steps <= MAX_STEPS; steps++)
            usual = seen[steps] > seen[usual] ? steps : usual;
        const uint64_t gap =
            (last ? heap_end : blocks[i + 1].address) - blocks[i].address - blocks[i].size;
        const uint64_t padding = min_u64(gap, round_up(blocks[i].size, alignment) - blocks[i].size);
        const uint64_t overhead = min_u64(gap - padding, usual * alignment);
        waste.bytes[PART_PAYLOAD] += blocks[i].size;
        waste.bytes[PART_PADDING] += padding;
        waste.bytes[PART_OVERHEAD] += overhead;
        waste.bytes[last ? PART_UNUSED : PART_HOLES] += gap - padding - overhead;
    }
    waste.bytes[PART_LATER] = heap_start + placements[trace->op_count - 1].heap_size - heap_end;
    free(blocks);
    return waste;
}
