/* The hits of malloc, free and their relatives, inlined into the tc_*, libc and C++ entry points.
 */
#ifndef SEGFIT_TC_FAST_PATH_H
#define SEGFIT_TC_FAST_PATH_H

#include <string.h>

#include "tcmalloc/api/slow_path.h"
#include "tcmalloc/pages/page_map.h"
#include "tcmalloc/thread/thread_cache.h"
#include "tcmalloc/thread/upkeep.h"

TC_FAST bin_t *own_bin(size_t key) {
    return bin_by_key(&tc_thread.cache->bins, key);
}

TC_FAST bool try_allocate(size_t size, fit_t fit, void **object) {
    /* Tiny sizes come first, so that they take one comparison. */
    if (!TC_UNLIKELY(size > MAX_TINY))
        return bin_pop(own_bin(class_key_of(size, fit)), object);
    return size <= MAX_SMALL && bin_pop(own_bin(class_key_of(size, fit)), object);
}

TC_FAST void *allocate_slowly(size_t size, fit_t fit) {
    return size > MAX_SMALL ? tc_allocate_large(size, fit) : tc_allocate_small(size, fit);
}

TC_FAST void *allocate(size_t size, fit_t fit) {
    void *object;
    return try_allocate(size, fit, &object) ? object : allocate_slowly(size, fit);
}

TC_FAST void deallocate(void *block) {
    const size_t index = window_index(page_of(block));
    if (TC_UNLIKELY(index >= TC_WINDOW_PAGES) || !bin_push(own_bin(tc_map.window[index]), block))
        tc_deallocate_slowly(block);
    else
        count_free();
}

/* Overflow gives a size that every entry point refuses. */
TC_FAST size_t array_size(size_t count, size_t size) {
    size_t bytes = 0;
    return __builtin_mul_overflow(count, size, &bytes) ? SIZE_MAX : bytes;
}

TC_FAST void *allocate_zeroed(size_t size, fit_t fit) {
    if (TC_UNLIKELY(size > MAX_SMALL))
        return tc_allocate_large_zeroed(size, fit);
    void *object = allocate(size, fit);
    return object == NULL ? NULL : memset(object, 0, size);
}

TC_FAST void *allocate_aligned(size_t alignment, size_t size, fit_t fit) {
    if (TC_UNLIKELY(!is_power_of_two(alignment)))
        return fail_with(EINVAL);
    size = max_size(size, 1);
    if (TC_UNLIKELY(alignment > PAGE_BYTES && max_size(size, alignment) > MAX_SMALL))
        return tc_allocate_large_aligned(size, alignment);
    /* A large block starts on a page, and a small size gets a class that is a multiple too. */
    return allocate(size > MAX_SMALL ? size : round_up(size, alignment), fit);
}

#endif
