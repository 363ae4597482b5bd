/* The hits of malloc and free, inlined into both the tc_* and the libc entry points. */
#ifndef SEGFIT_TC_FAST_PATH_H
#define SEGFIT_TC_FAST_PATH_H

#include "tcmalloc/page_map.h"
#include "tcmalloc/slow_path.h"
#include "tcmalloc/thread_cache.h"

TC_FAST void *allocate(size_t size, fit_t fit) {
    if (TC_UNLIKELY(size > MAX_SMALL))
        return tc_allocate_slowly(size, fit);
    bin_t *bin = cache_bin(class_of(size, fit));
    if (TC_UNLIKELY(bin->top == bin->bottom))
        return tc_allocate_slowly(size, fit);
    return *--bin->top;
}

/* False if the bin is full, or if this looks like a double free. */
TC_FAST bool try_push(bin_t *bin, void *block) {
    void **top = bin->top;
    if (TC_UNLIKELY(top == bin->limit) || TC_UNLIKELY(top[-1] == block))
        return false;
    *top = block;
    bin->top = top + 1;
    return true;
}

TC_FAST void deallocate(void *block) {
    const page_t page = page_of(block);
    const leaf_t *leaf = map_leaf(page);
    if (TC_UNLIKELY(leaf == NULL) || !try_push(cache_bin(leaf->classes[page % LEAF_PAGES]), block))
        tc_deallocate_slowly(block);
}

#endif
