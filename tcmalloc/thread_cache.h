/* The thread cache: a bin for each class, which only its own thread touches.
 *
 *      NULL | oldest | ... | newest |      |      |
 *             ^ bottom                ^ top         ^ limit
 *
 * The NULL lets free compare its argument with the newest entry without asking if there is one.
 * A bin that was never used has three null pointers, and so is both empty and full. That one fact
 * sends every rare case to the slow paths: a thread's first request, requests after its cache is
 * gone, large objects and foreign pointers (whose NO_CLASS bin is never used). */
#ifndef SEGFIT_TC_THREAD_CACHE_H
#define SEGFIT_TC_THREAD_CACHE_H

#include "tcmalloc/size_class.h"

enum {
    CACHE_MAX_BYTES = 4 * MIB,   /* the budget of a thread that has few companions */
    CACHE_MIN_BYTES = 256 * KIB, /* and of one that has many */
    ALL_CACHES_BYTES = 32 * MIB, /* between those, the threads share this equally */
};

typedef struct {
    void **top, **bottom, **limit;
    size_t storage_class; /* the array is itself a small object */
} bin_t;

typedef struct {
    bin_t bins[CLASS_COUNT];
    size_t capacity_bytes; /* what the bins would hold if all were full */
    size_t denials;        /* of a bin's wish to grow, since the last collection */
} thread_cache_t;

/* Never NULL: a thread without a cache of its own points to one whose bins are all unused. */
extern TC_INTERNAL TC_THREAD_LOCAL thread_cache_t *tc_cache;

/* Prepares for threads to exit. Called once, before any cache is made. */
void tc_cache_init(void);

/* The caller's own cache, made if need be. NULL if the thread is exiting or memory has run out. */
thread_cache_t *tc_cache_obtain(void);

/* The slow paths, for when the bin is empty or full. The first returns NULL if memory ran out. */
void *tc_cache_refill_and_pop(size_t size_class);
void tc_cache_make_room_and_push(size_t size_class, void *object);

/* Returns all that the caller's cache holds to the central lists. */
void tc_cache_flush(void);

/* Drops the cache of the only thread without touching it, because the heap is gone. */
void tc_cache_forget(void);

size_t tc_cache_count(void);

TC_FAST bin_t *cache_bin(size_t size_class) {
    return tc_cache->bins + size_class;
}

static inline size_t bin_count(const bin_t *bin) {
    return bin->bottom == NULL ? 0 : (size_t)(bin->top - bin->bottom);
}

static inline size_t bin_capacity(const bin_t *bin) {
    return bin->bottom == NULL ? 0 : (size_t)(bin->limit - bin->bottom);
}

#endif
