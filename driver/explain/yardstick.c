/* This runs in the driver's own process: `ideal` is ours, and here it never touches its heap. */
#include "driver/explain/yardstick.h"

#include "driver/load/ideal.h"
#include "memlib.h"

/* False if the heap is full. */
static bool set_size(void **block, size_t size, realloc_style_t style) {
    if (*block != NULL && style == REALLOC_IN_PLACE && ideal_resize(*block, size))
        return true;
    void *moved = ideal_malloc(size);
    ideal_free(*block);
    *block = moved;
    return moved != NULL || size == 0;
}

/* Each step of the edition's alignment becomes one of ideal's units. */
uint64_t best_fit_heap(const trace_t *trace, const uint64_t *sizes, uint64_t alignment,
                       realloc_style_t style) {
    SCOPED void **blocks = allocate(trace->slot_count, sizeof *blocks);
    bool fits = mem_reserve(mem_address_space() / 2, 0);
    for (size_t i = 0; fits && i < trace->op_count; i++)
        fits = set_size(&blocks[trace->ops[i].slot],
                        round_up(sizes[i], alignment) / alignment * IDEAL_UNIT, style);
    const uint64_t heap_size = fits ? mem_heapsize() / IDEAL_UNIT * alignment : 0;
    ideal_init(); /* frees its books */
    mem_deinit();
    return heap_size;
}
