/* First fit and best fit for one thread: a heap each, and no lock until it must grow. */
#include "tsmalloc/allocators.h"
#include "tsmalloc/my_malloc.h"
#include "tsmalloc/segment.h"

heap_t ts_first_fit_heap = {.id = FIRST_FIT_HEAP};
heap_t ts_best_fit_heap = {.id = BEST_FIT_HEAP};

static inline void *allocate(heap_t *heap, size_t request) {
    const size_t size = block_size_for(request);
    block_t *block = heap_take(heap, size);
    return hand_out(block != NULL ? block : ts_segment_take(heap, size, NULL));
}

void *ff_malloc(size_t size) {
    return allocate(&ts_first_fit_heap, size);
}

void ff_free(void *ptr) {
    if (ptr != NULL)
        heap_put(&ts_first_fit_heap, take_back(__func__, ptr));
}

void *bf_malloc(size_t size) {
    return allocate(&ts_best_fit_heap, size);
}

void bf_free(void *ptr) {
    if (ptr != NULL)
        heap_put(&ts_best_fit_heap, take_back(__func__, ptr));
}
