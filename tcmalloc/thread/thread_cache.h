/* A thread's cache: its bins and its runs.
 *
 * Apart from pushing onto a bin and popping from it, the owner works on its cache only between
 * cache_enter and cache_leave. Those two are a lock that costs the owner no atomic operation: it
 * says that it is busy and then looks for a claim, while a thief makes its claim, has the OS fence
 * every thread, and then looks whether the owner is busy. At least one of them sees the other. */
#ifndef SEGFIT_TC_THREAD_CACHE_H
#define SEGFIT_TC_THREAD_CACHE_H

#include "tcmalloc/base/lock.h"
#include "tcmalloc/os/os.h"
#include "tcmalloc/thread/bins.h"
#include "tcmalloc/thread/run_cache.h"

typedef struct thread_cache {
    bins_t bins;

    atomic_uint period;  /* the latest in which the owner was at work */
    atomic_bool busy;    /* the owner is inside */
    atomic_bool claimed; /* by a thief, which holds the registry's lock */
    run_cache_t runs;

    /* Under the registry's lock. */
    struct thread_cache *next, *previous;
    unsigned generation; /* of the process that its owner is in */
    owner_t owner;
} thread_cache_t;

_Static_assert(sizeof(thread_cache_t) <= MAX_SMALL, "a cache is a small object");

/* What the fast paths need of their thread, in one place so that they look it up once. */
typedef struct {
    thread_cache_t *cache; /* its own, or tc_no_cache, whose bins are all unused */
    int countdown;         /* of frees, until the next upkeep */
} thread_t;

extern TC_INTERNAL TC_THREAD_LOCAL thread_t tc_thread;
extern TC_INTERNAL thread_cache_t tc_no_cache;

void tc_cache_wait_for_thief(thread_cache_t *cache);

/* Gives back all that a cache holds, for a caller that has entered it or whose owner is gone. */
void tc_cache_empty(thread_cache_t *cache);

static inline size_t cache_bytes(const thread_cache_t *cache) {
    return tc_bins_bytes(&cache->bins) + run_cache_pages(&cache->runs) * PAGE_BYTES;
}

static inline void cache_enter(thread_cache_t *cache) {
    atomic_store_explicit(&cache->busy, true, memory_order_relaxed);
    atomic_signal_fence(memory_order_seq_cst);
    if (TC_UNLIKELY(atomic_load_explicit(&cache->claimed, memory_order_acquire)))
        tc_cache_wait_for_thief(cache);
}

static inline void cache_leave(thread_cache_t *cache) {
    atomic_store_explicit(&cache->busy, false, memory_order_release);
}

#endif
