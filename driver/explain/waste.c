#include "driver/explain/waste.h"

const char *const part_names[PART_COUNT] = {
    [PART_PAYLOAD] = "payload", [PART_PADDING] = "padding", [PART_OVERHEAD] = "overhead",
    [PART_HOLES] = "holes",     [PART_UNUSED] = "unused",   [PART_LATER] = "later",
};

double best_utilization(const trace_t *trace, uint64_t alignment, uint64_t header) {
    SCOPED uint64_t *held = allocate(trace->slot_count, sizeof *held);
    uint64_t total = 0;
    uint64_t peak = 1;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        const uint64_t block = op->size != 0 ? round_up(op->size + header, alignment) : 0;
        total += block - held[op->slot];
        held[op->slot] = block;
        peak = max_u64(peak, total);
    }
    return (double)trace->peak / (double)peak;
}

waste_t split_waste(const passed_t *passed, const footprints_t *footprints) {
    const trace_t *trace = passed->job.trace;
    const uint64_t alignment = passed->job.allocator->edition->alignment;
    const uint64_t heap_at_peak = passed->placements[trace->peak_op].heap_size;
    waste_t waste = {.ceiling = best_utilization(trace, alignment, 0)};
    waste.bytes[PART_OVERHEAD] = footprints->preamble;
    uint64_t end = footprints->preamble; /* of the block before */
    for (size_t i = 0; i < footprints->peak_count; i++) {
        const size_t op = footprints->at_peak[i];
        const uint64_t start = passed->placements[op].address - passed->heap_start;
        const uint64_t size = trace->ops[op].size;
        const uint64_t padded = min_u64(round_up(size, alignment), footprints->actual[op]);
        waste.bytes[PART_HOLES] += start - end;
        waste.bytes[PART_PAYLOAD] += size;
        waste.bytes[PART_PADDING] += padded - size;
        waste.bytes[PART_OVERHEAD] += footprints->actual[op] - padded;
        end = start + footprints->actual[op];
    }
    waste.bytes[PART_UNUSED] = heap_at_peak - end;
    waste.bytes[PART_LATER] = passed->heap_size - heap_at_peak;
    return waste;
}
