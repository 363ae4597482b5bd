/* The tc_* entry points: each picks a tier by the size or the page map. */
#include "tcmalloc/tc_malloc.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>

#include "tcmalloc/central.h"
#include "tcmalloc/fast_path.h"
#include "tcmalloc/metadata.h"
#include "tcmalloc/page_heap.h"

/* ---- Starting and forking ---- */

void *tc_central_init(void) {
    tc_start();
    return tc_central;
}

void *tc_thread_init(void) {
    tc_central_init();
    return tc_cache_obtain();
}

/* The child has only the thread that forked, so no other may hold a lock at that moment. */
static void before_fork(void) {
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++)
        lock_acquire(&tc_central[size_class].lock);
    lock_acquire(&tc_heap.lock);
    tc_holds_all_locks = true;
}

static void after_fork(void) {
    tc_holds_all_locks = false;
    lock_release(&tc_heap.lock);
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++)
        lock_release(&tc_central[size_class].lock);
}

/* pthread_atfork may allocate, so it cannot be part of the first malloc, which may precede this. */
__attribute__((constructor)) static void on_load(void) {
    tc_central_init();
    pthread_atfork(before_fork, after_fork, after_fork);
}

/* ---- malloc and free ---- */

void *tc_malloc(size_t size) {
    return allocate(size, FIT_TIGHT);
}

void tc_free(void *block) {
    deallocate(block);
}

/* ---- Their relatives ---- */

void *tc_calloc(size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes))
        return fail_with(ENOMEM);
    if (bytes <= MAX_SMALL) {
        void *object = allocate(bytes, FIT_TIGHT);
        return object == NULL ? NULL : memset(object, 0, bytes);
    }
    const span_t *span = tc_allocate_span(bytes, PAGE_BYTES);
    if (span == NULL)
        return NULL;
    memset(page_address(span->dirty.first), 0, extent_bytes(span->dirty));
    return span_start(span);
}

void *tc_aligned_alloc(size_t alignment, size_t size) {
    if (!is_power_of_two(alignment))
        return fail_with(EINVAL);
    size = max_size(size, 1);
    if (size > MAX_SMALL || alignment > PAGE_BYTES)
        return tc_allocate_large(size, alignment);
    /* Spans start on a page, and this size's class is a multiple of the alignment. */
    return allocate(round_up(size, alignment), FIT_TIGHT);
}

size_t tc_usable_size(const void *block) {
    if (block == NULL)
        return 0;
    const size_t size_class = map_class(page_of(block));
    return size_class != NO_CLASS ? class_bytes(size_class)
                                  : extent_bytes(tc_large_span_of(block)->pages);
}

/* Whether a block of `usable` bytes holds `size` with too little waste to be worth a change. Tiny
 * blocks must match their class, because not all of those classes are aligned alike. */
static bool fits_as_it_is(size_t usable, size_t size) {
    return size <= usable && usable - size < (usable <= 64 ? GRANULE : usable / 2);
}

/* A block that had to move in order to grow is likely to grow again. Leaving it room keeps the
 * total of the copying linear. */
static void *allocate_successor(size_t usable, size_t size) {
    const size_t roomy = round_up(usable + usable / 4, 16);
    if (usable >= KIB && usable < size && size < roomy) {
        void *block = allocate(roomy, FIT_TIGHT);
        if (block != NULL)
            return block;
    }
    return allocate(size, FIT_TIGHT);
}

void *tc_realloc(void *block, size_t size) {
    if (block == NULL)
        return allocate(size, FIT_TIGHT);
    if (size == 0) {
        deallocate(block);
        return NULL;
    }
    const size_t usable = tc_usable_size(block);
    if (fits_as_it_is(usable, size))
        return block;
    const bool stays_large = usable > MAX_SMALL && size > MAX_SMALL && size <= MAX_REQUEST;
    if (stays_large && tc_heap_resize(tc_large_span_of(block), pages_for(size)))
        return block;

    void *successor = allocate_successor(usable, size);
    if (successor != NULL) {
        memcpy(successor, block, min_size(usable, size));
        deallocate(block);
    }
    return successor;
}

/* ---- The heap as a whole ---- */

size_t tc_release_memory(void) {
    tc_cache_flush();
    return tc_heap_release_all() * PAGE_BYTES;
}

tc_stats_t tc_stats(void) {
    tc_stats_t stats = {.thread_caches = tc_cache_count()};
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        central_list_t *list = &tc_central[size_class];
        const size_t size = class_bytes(size_class);
        stats.cached_bytes += bin_count(cache_bin(size_class)) * size;
        lock_acquire(&list->lock);
        stats.central_bytes += list->pages * PAGE_BYTES - list->objects_out * size;
        lock_release(&list->lock);
    }
    lock_acquire(&tc_heap.lock);
    stats.heap_bytes = tc_heap.total_pages * PAGE_BYTES;
    stats.retained_bytes = tc_heap.dirty_pages * PAGE_BYTES;
    stats.released_bytes = (tc_heap.free_pages - tc_heap.dirty_pages) * PAGE_BYTES;
    stats.metadata_bytes = tc_metadata.bytes_obtained;
    lock_release(&tc_heap.lock);

    /* The tiers were read at different moments, so the free bytes may add up to too much. */
    const size_t free_bytes =
        stats.cached_bytes + stats.central_bytes + stats.retained_bytes + stats.released_bytes;
    stats.allocated_bytes = stats.heap_bytes - min_size(free_bytes, stats.heap_bytes);
    return stats;
}
