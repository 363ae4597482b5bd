#include "tsmalloc/allocators.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tsmalloc/my_malloc.h"
#include "tsmalloc/pool.h"
#include "tsmalloc/segment.h"

void *ts_out_of_memory(void) {
    errno = ENOMEM;
    return NULL;
}

void ts_bad_pointer(const char *function, const void *ptr) {
    fprintf(stderr, "%s: %p is already free, or was never allocated\n", function, ptr);
    abort();
}

void *ts_reallocate(const char *function, void *ptr, size_t size, void *(*allocate)(size_t),
                    refit_t *refit, void (*release)(void *)) {
    if (ptr == NULL)
        return allocate(size);
    block_t *old = take_back(function, ptr);
    if (size == 0) {
        release(ptr);
        return NULL;
    }
    block_t *block = refit(old, block_size_for(size));
    if (block != NULL && block != old) {
        /* A block moves only to grow, so all of it is copied; and no lock is held meanwhile. */
        memcpy(block_payload(block), ptr, block_used_size(old) - HEADER_SIZE);
        release(ptr);
    }
    return hand_out(block);
}

unsigned long get_data_segment_size(void) {
    return segment_size();
}

unsigned long get_data_segment_free_space_size(void) {
    return heap_free_bytes(&ts_first_fit_heap) + heap_free_bytes(&ts_best_fit_heap) +
           heap_free_bytes(&ts_locked_heap) + ts_pool_free_bytes();
}
