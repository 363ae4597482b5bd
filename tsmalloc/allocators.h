/* What the four allocators share: the step between a caller's pointers and blocks, and their
 * heaps, which statistics and the checker read. */
#pragma once

#include <pthread.h>

#include "tsmalloc/heap.h"

extern heap_t ts_first_fit_heap, ts_best_fit_heap, ts_locked_heap;
extern pthread_mutex_t ts_heap_mutex; /* guards ts_locked_heap */

/* Has the calling thread drop its heap, with the blocks in it, for ts_reset. */
void ts_forget_own_heap(void);

/* Sets errno and returns NULL. */
void *ts_out_of_memory(void);

_Noreturn void ts_bad_pointer(const char *function, const void *ptr);

/* How an allocator finds `size` bytes for a used block: the block itself, resized, or a new one,
 * or NULL. */
typedef block_t *refit_t(block_t *block, size_t size);

/* realloc, made of an allocator's parts. */
void *ts_reallocate(const char *function, void *ptr, size_t size, void *(*allocate)(size_t),
                    refit_t *refit, void (*release)(void *));

static inline void *hand_out(block_t *block) {
    return block != NULL ? block_payload(block) : ts_out_of_memory();
}

/* The used block at a caller's pointer. Aborts if the pointer plainly has none. */
static inline block_t *take_back(const char *function, void *ptr) {
    block_t *block = (block_t *)((char *)ptr - HEADER_SIZE);
    if ((uintptr_t)ptr % BLOCK_ALIGNMENT != 0 || block_is_free(block) ||
        block_used_size(block) < MIN_BLOCK)
        ts_bad_pointer(function, ptr);
    return block;
}
