#include "tsmalloc/segment.h"

#include "tsmalloc/source.h"

enum {
    /* The link, the fence, and the worst that a misaligned break can cost. */
    REGION_OVERHEAD = sizeof(region_t) + HEADER_SIZE + BLOCK_ALIGNMENT,
    MIN_GROWTH = REGION_OVERHEAD + MIN_BLOCK,
    MIN_STEP = 1024,
    LONG_STEP = 64 * 1024,
    STEP_SHARE = 1024,
    /* Blocks up to this size put a header on every page, whatever the program does with them. */
    DENSE_BLOCK = 4096,
};

segment_t ts_segment;
pthread_mutex_t ts_sbrk_mutex = PTHREAD_MUTEX_INITIALIZER;

static size_t at_least(size_t floor, size_t size) {
    return size < floor ? floor : size;
}

/* The least to grow by, for a block of `size`: a small share of the segment, which bounds the part
 * that lies unused. Several threads take long steps from the start, because the others wait while
 * one is in the kernel. Steps for dense blocks are capped, since all their pages are faulted in. */
static size_t next_step(size_t size) {
    if (ts_segment.fence == NULL)
        ts_segment.first_grower = pthread_self();
    if (!pthread_equal(ts_segment.first_grower, pthread_self()))
        ts_segment.is_shared = true;
    const size_t share = segment_size() / STEP_SHARE & -(size_t)BLOCK_ALIGNMENT;
    if (ts_segment.is_shared)
        return size <= DENSE_BLOCK ? LONG_STEP : at_least(LONG_STEP, share);
    return share > LONG_STEP ? LONG_STEP : at_least(MIN_STEP, share);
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

/* Makes a used block of `bytes` of new memory, less any region overhead; NULL if sbrk refuses. */
static block_t *extend(size_t bytes, bool dense) {
    char *start = bytes < SIZE_LIMIT - segment_size() ? ts_source_extend(bytes) : NULL;
    if (start == NULL)
        return NULL;
    if (dense)
        ts_source_populate(start, bytes);

    block_t *block = start == ts_segment.end ? ts_segment.fence : open_region(start);
    char *end = start + bytes;
    block_t *fence = (block_t *)(end - (uintptr_t)end % BLOCK_ALIGNMENT - HEADER_SIZE);
    block_mark_used(fence, 0);
    block_mark_used(block, (size_t)((char *)fence - (char *)block));
    ts_segment.fence = fence;
    ts_segment.end = end;
    atomic_store_explicit(&ts_segment.size, segment_size() + bytes, memory_order_relaxed);
    return block;
}

block_t *ts_segment_take_step(size_t size) {
    if (size > DENSE_BLOCK)
        return NULL;
    pthread_mutex_lock(&ts_sbrk_mutex);
    const size_t step = next_step(size);
    block_t *block = size + REGION_OVERHEAD <= step ? extend(step, true) : NULL;
    pthread_mutex_unlock(&ts_sbrk_mutex);
    if (block != NULL)
        ts_source_touch(block_payload(block), block_used_size(block) - HEADER_SIZE);
    return block;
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
    /* No room is left behind a growing block: a small one would settle there and block its way. */
    const size_t step = outgrown == NULL ? next_step(size) : 0;
    block_t *block = NULL;
    /* One round is enough, unless somebody moves the break between the look and the call. */
    while (block == NULL) {
        const size_t needed = at_least(MIN_GROWTH, shortfall(heap, size, outgrown));
        block_t *fresh = needed < step ? extend(step, size <= DENSE_BLOCK) : NULL;
        if (fresh == NULL)
            fresh = extend(needed, false);
        if (fresh == NULL)
            return NULL;
        heap_put(heap, fresh);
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
