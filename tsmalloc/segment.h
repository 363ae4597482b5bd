/* The data segment: all that the heaps have had from sbrk.
 *
 * Others move the break too, so the segment is a chain of regions. Each ends in a fence, the header
 * of a used block of size 0, which stops coalescing:
 *
 *     | previous region | block | block | ... | fence |
 *
 * When new memory adjoins the last region, the fence becomes the header of the new block. */
#pragma once

#include <pthread.h>

#include "tsmalloc/heap.h"

typedef struct region {
    struct region *previous;
} region_t;

typedef struct {
    region_t *last_region;
    block_t *fence;     /* of the last region */
    char *end;          /* the break as we left it */
    atomic_size_t size; /* may be read without the lock */
    pthread_t first_grower;
    bool is_shared; /* a second thread has grown it */
} segment_t;

extern segment_t ts_segment;

/* The lock around sbrk. It guards the segment and the pool, and is the last lock to be taken. */
extern pthread_mutex_t ts_sbrk_mutex;

static inline block_t *region_first_block(const region_t *region) {
    return (block_t *)(region + 1);
}

static inline size_t segment_size(void) {
    return atomic_load_explicit(&ts_segment.size, memory_order_relaxed);
}

/* Grows a heap in which nothing fits, and takes a block from it; NULL if sbrk refuses.
 * `outgrown` is NULL or a used block that the new one is to replace. If that is the last in the
 * segment, it is lengthened and returned instead. The caller holds ts_sbrk_mutex. */
block_t *ts_segment_take_locked(heap_t *heap, size_t size, block_t *outgrown);

/* The same, for a caller that does not hold the lock. */
block_t *ts_segment_take(heap_t *heap, size_t size, block_t *outgrown);

/* A step of new memory as one used block, its pages ready, for a heap that has no room for `size`
 * bytes. Nothing in the heap is touched, so it may be in use meanwhile. NULL if sbrk refuses, or if
 * `size` is too large for this to pay. */
block_t *ts_segment_take_step(size_t size);
