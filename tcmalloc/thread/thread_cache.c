#include "tcmalloc/thread/thread_cache.h"

thread_cache_t tc_no_cache;
TC_THREAD_LOCAL thread_t tc_thread = {.cache = &tc_no_cache, .countdown = 1};

void tc_cache_wait_for_thief(thread_cache_t *cache) {
    cache_leave(cache);
    lock_acquire(&tc_registry_lock);
    atomic_store_explicit(&cache->busy, true, memory_order_relaxed);
    lock_release(&tc_registry_lock);
}

void tc_cache_empty(thread_cache_t *cache) {
    tc_bins_discard(&cache->bins);
    tc_run_cache_flush(&cache->runs);
}
