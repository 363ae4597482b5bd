/* One heap for all threads, behind a mutex. */
#include "tsmalloc/allocators.h"
#include "tsmalloc/my_malloc.h"
#include "tsmalloc/segment.h"

heap_t ts_locked_heap = {.id = LOCKED_HEAP};

/* It is held for nanoseconds, so a waiter does better to spin a little before it sleeps. */
#ifdef PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP
pthread_mutex_t ts_heap_mutex = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
#else
pthread_mutex_t ts_heap_mutex = PTHREAD_MUTEX_INITIALIZER;
#endif

/* Drops the mutex while it can: page faults take far longer than anything else here. */
static block_t *grow_locked(size_t size, block_t *outgrown) {
    if (outgrown == NULL) {
        pthread_mutex_unlock(&ts_heap_mutex);
        block_t *fresh = ts_segment_take_step(size);
        pthread_mutex_lock(&ts_heap_mutex);
        if (fresh != NULL)
            heap_put(&ts_locked_heap, fresh);
    }
    block_t *block = heap_take(&ts_locked_heap, size);
    return block != NULL ? block : ts_segment_take(&ts_locked_heap, size, outgrown);
}

static inline block_t *take_locked(size_t size, block_t *outgrown) {
    block_t *block = heap_take(&ts_locked_heap, size);
    return block != NULL ? block : grow_locked(size, outgrown);
}

void *ts_malloc_lock(size_t size) {
    pthread_mutex_lock(&ts_heap_mutex);
    block_t *block = take_locked(block_size_for(size), NULL);
    pthread_mutex_unlock(&ts_heap_mutex);
    return hand_out(block);
}

void ts_free_lock(void *ptr) {
    if (ptr == NULL)
        return;
    pthread_mutex_lock(&ts_heap_mutex);
    heap_put(&ts_locked_heap, take_back(__func__, ptr));
    pthread_mutex_unlock(&ts_heap_mutex);
}

static block_t *refit_locked(block_t *block, size_t size) {
    pthread_mutex_lock(&ts_heap_mutex);
    if (!ts_heap_resize(&ts_locked_heap, block, size))
        block = take_locked(size, block);
    pthread_mutex_unlock(&ts_heap_mutex);
    return block;
}

void *ts_realloc_lock(void *ptr, size_t size) {
    return ts_reallocate(__func__, ptr, size, ts_malloc_lock, refit_locked, ts_free_lock);
}
