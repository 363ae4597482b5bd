/* A heap: a set of free blocks that splits and coalesces. All four allocators are made of these.
 *
 * A heap has no lock, so its caller must have it to itself, and no memory of its own: it accepts
 * any used block, wherever that was allocated. No two of its blocks are adjacent. */
#pragma once

#include "tsmalloc/best_fit.h"
#include "tsmalloc/first_fit.h"

enum {
    FIRST_FIT_HEAP = NO_HEAP + 1, /* the only one that is not best fit */
    BEST_FIT_HEAP,
    LOCKED_HEAP,
    POOL_HEAP,
    IN_TRANSIT, /* no heap: marks blocks on their way from a thread to the pool */
    FIRST_THREAD_HEAP,
};

typedef struct {
    heap_id_t id;
    atomic_size_t free_bytes; /* one writer; atomic so that any thread may add up statistics */
    first_fit_t by_address;
    best_fit_t by_size;
} heap_t;

/* Frees the `size` bytes at `block`, merged with whichever neighbours are in the heap. */
void ts_heap_merge(heap_t *heap, block_t *block, size_t size);

/* Makes a used block of the first `size` bytes of a free one, or of all if too few would remain. */
block_t *ts_heap_carve(heap_t *heap, block_t *block, size_t size);

/* Resizes a used block where it is. False, with nothing changed, if there is no room. */
bool ts_heap_resize(heap_t *heap, block_t *block, size_t size);

static inline size_t heap_free_bytes(const heap_t *heap) {
    return atomic_load_explicit(&heap->free_bytes, memory_order_relaxed);
}

static inline void heap_insert(heap_t *heap, block_t *block, size_t size) {
    const heap_id_t id = heap->id;
    block_mark_free(block, size, id);
    atomic_store_explicit(&heap->free_bytes, heap_free_bytes(heap) + size, memory_order_relaxed);
    if (id == FIRST_FIT_HEAP)
        ts_first_fit_insert(&heap->by_address, block);
    else
        best_fit_insert(&heap->by_size, block, size);
}

/* Returns the block's size. The caller must mark both of its ends anew. */
static inline size_t heap_remove(heap_t *heap, block_t *block) {
    const size_t size = block->size;
    if (heap->id == FIRST_FIT_HEAP)
        ts_first_fit_remove(&heap->by_address, block);
    else
        best_fit_remove(&heap->by_size, block, size);
    atomic_store_explicit(&heap->free_bytes, heap_free_bytes(heap) - size, memory_order_relaxed);
    return size;
}

static inline block_t *heap_find(const heap_t *heap, size_t size) {
    return heap->id == FIRST_FIT_HEAP ? ts_first_fit_find(&heap->by_address, size)
                                      : best_fit_find(&heap->by_size, size);
}

/* The size of `block` if it is in the heap, else 0. */
static inline size_t heap_room_at(const heap_t *heap, const block_t *block) {
    return block_is_free_in(block, heap->id) ? block->size : 0;
}

/* A used block of at least `size` bytes, or NULL if nothing in the heap fits. */
static inline block_t *heap_take(heap_t *heap, size_t size) {
    block_t *block = heap_find(heap, size);
    if (block == NULL)
        return NULL;
    if (block->size != size)
        return ts_heap_carve(heap, block, size);
    block_mark_used(block, heap_remove(heap, block));
    return block;
}

/* Frees a used block. */
static inline void heap_put(heap_t *heap, block_t *block) {
    const size_t size = block_used_size(block);
    if (block_left_heap(block) == heap->id || block_is_free_in(block_at(block, size), heap->id))
        ts_heap_merge(heap, block, size);
    else
        heap_insert(heap, block, size);
}
