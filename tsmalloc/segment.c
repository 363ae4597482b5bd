#include "tsmalloc/segment.h"

#include "tsmalloc/source.h"

enum {
    /* The link, the fence, and the worst that a misaligned break can cost. */
    REGION_OVERHEAD = sizeof(region_t) + HEADER_SIZE + BLOCK_ALIGNMENT,
    MIN_GROWTH = REGION_OVERHEAD + MIN_BLOCK,
    MIN_STEP = 1024,
    MAX_STEP = 64 * 1024,
    SERIAL_STEP_SHARE = 1024,
    THREADED_STEP_SHARE = 64,
    /* Blocks up to this size put a header on every page, whatever the program does with them. */
    DENSE_BLOCK = 4096,
};

segment_t ts_segment;
pthread_mutex_t ts_sbrk_mutex = PTHREAD_MUTEX_INITIALIZER;

static size_t at_least(size_t floor, size_t size) {
    return size < floor ? floor : size;
}

/* A step is a share of the segment, which bounds the part that lies unused. Threads take longer
 * steps, because others wait while one of them is in the kernel. */
size_t ts_segment_step(const heap_t *heap) {
    const bool serial = heap->id == FIRST_FIT_HEAP || heap->id == BEST_FIT_HEAP;
    const size_t step = segment_size() / (serial ? SERIAL_STEP_SHARE : THREADED_STEP_SHARE);
    return step > MAX_STEP ? MAX_STEP : at_least(MIN_STEP, step & -(size_t)BLOCK_ALIGNMENT);
}

/* Returns the new region's first block. */
static block_t *open_region(char *start) {
    region_t *region = (region_t *)(start + (-(uintptr_t)start & (BLOCK_ALIGNMENT - 1)));
    region->previous = ts_segment.last_region;
    ts_segment.last_region = region;
    block_t *first = region_first_block(region);
    block_set_left_heap(first, NO_HEAP);
    return first;
}

/* Frees `bytes` of new memory into the heap, if sbrk grants them. */
static bool extend(heap_t *heap, size_t bytes, bool dense) {
    char *start = bytes < SIZE_LIMIT - segment_size() ? ts_source_extend(bytes) : NULL;
    if (start == NULL)
        return false;
    if (dense)
        ts_source_prefault(start, bytes);

    block_t *block = start == ts_segment.end ? ts_segment.fence : open_region(start);
    char *end = start + bytes;
    block_t *fence = (block_t *)(end - (uintptr_t)end % BLOCK_ALIGNMENT - HEADER_SIZE);
    block_mark_used(fence, 0);
    ts_segment.fence = fence;
    ts_segment.end = end;
    atomic_store_explicit(&ts_segment.size, segment_size() + bytes, memory_order_relaxed);
    ts_heap_merge(heap, block, (size_t)((char *)fence - (char *)block));
    return true;
}

/* The bytes that sbrk must add before a block of `size` fits at the end of the segment. */
static size_t shortfall(const heap_t *heap, size_t size, const block_t *outgrown) {
    const block_t *fence = ts_segment.fence;
    if (fence == NULL || ts_source_extend(0) != ts_segment.end)
        return size + REGION_OVERHEAD;
    size_t room = block_left_heap(fence) == heap->id ? block_left_size(fence) : 0;
    if (outgrown != NULL && block_at(outgrown, block_used_size(outgrown) + room) == fence)
        room += block_used_size(outgrown);
    return size - room;
}

block_t *ts_segment_take_locked(heap_t *heap, size_t size, block_t *outgrown) {
    if (size >= SIZE_LIMIT)
        return NULL;
    const size_t step = ts_segment_step(heap);
    block_t *block = NULL;
    /* One round is enough, unless somebody moves the break between the look and the call. */
    while (block == NULL) {
        const size_t needed = at_least(MIN_GROWTH, shortfall(heap, size, outgrown));
        const bool stepped = needed < step && extend(heap, step, size <= DENSE_BLOCK);
        if (!stepped && !extend(heap, needed, false))
            return NULL;
        if (outgrown != NULL && ts_heap_resize(heap, outgrown, size))
            return outgrown;
        block = heap_take(heap, size);
    }
    return block;
}

block_t *ts_segment_take(heap_t *heap, size_t size, block_t *outgrown) {
    pthread_mutex_lock(&ts_sbrk_mutex);
    block_t *block = ts_segment_take_locked(heap, size, outgrown);
    pthread_mutex_unlock(&ts_sbrk_mutex);
    return block;
}
