#include "tcmalloc/thread/registry.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>

#include "tcmalloc/central/central.h"

/* Each new cache checks this many others for a lost owner, so orphans cannot pile up. */
enum { CHECKS_PER_JOIN = 2 };

static struct {
    thread_cache_t *first;
    thread_cache_t *next_to_check;
    atomic_size_t count; /* may be read without the lock */
    unsigned generation; /* counts forks */
    size_t in_lane[TC_LANES];
    pthread_key_t exit_key;
    bool has_exit_key;
} registry;

static TC_THREAD_LOCAL bool exiting;

/* ---- The list ---- */

static size_t emptiest_lane_locked(void) {
    size_t emptiest = FIRST_LANE;
    for (size_t lane = 0; lane < TC_LANES; lane++)
        if (registry.in_lane[lane] < registry.in_lane[emptiest])
            emptiest = lane;
    return emptiest;
}

static void enrol_locked(thread_cache_t *cache) {
    assert_held(&tc_registry_lock);
    cache->generation = registry.generation;
    cache->next = registry.first;
    if (cache->next != NULL)
        cache->next->previous = cache;
    registry.first = cache;
    registry.count++;
    cache->bins.lane = emptiest_lane_locked();
    registry.in_lane[cache->bins.lane]++;
}

static void strike_off_locked(thread_cache_t *cache) {
    assert_held(&tc_registry_lock);
    if (registry.next_to_check == cache)
        registry.next_to_check = cache->next;
    if (cache->next != NULL)
        cache->next->previous = cache->previous;
    *(cache->previous != NULL ? &cache->previous->next : &registry.first) = cache->next;
    registry.count--;
    registry.in_lane[cache->bins.lane]--;
}

/* ---- A cache's life ---- */

static size_t class_of_caches(void) {
    return class_of(sizeof(thread_cache_t), FIT_TIGHT);
}

static void dissolve(thread_cache_t *cache) {
    tc_cache_empty(cache);
    central_return_one(class_of_caches(), cache);
}

/* Destructors that run after this one are served by the central lists. */
static void on_thread_exit(void *unused) {
    (void)unused;
    exiting = true;
    thread_cache_t *cache = tc_thread.cache;
    if (cache == &tc_no_cache)
        return;
    tc_thread.cache = &tc_no_cache;
    lock_acquire(&tc_registry_lock);
    strike_off_locked(cache);
    lock_release(&tc_registry_lock);
    dissolve(cache);
}

/* A cache is orphaned by fork, or by being made too late in a thread's exit for its destructor to
 * run. One that fork caught in the middle of a change has to be abandoned. */
static void reap_if_orphaned_locked(thread_cache_t *cache) {
    if (cache == tc_thread.cache ||
        (cache->generation == registry.generation && !tc_os_has_ended(cache->owner)))
        return;
    strike_off_locked(cache);
    if (!atomic_load_explicit(&cache->busy, memory_order_acquire))
        dissolve(cache);
}

static void reap_locked(size_t checks) {
    for (; checks > 0 && registry.first != NULL; checks--) {
        thread_cache_t *cache =
            registry.next_to_check != NULL ? registry.next_to_check : registry.first;
        registry.next_to_check = cache->next;
        reap_if_orphaned_locked(cache);
    }
}

void tc_registry_init(void) {
    registry.has_exit_key = pthread_key_create(&registry.exit_key, on_thread_exit) == 0;
}

thread_cache_t *tc_registry_join(void) {
    if (CHECKS_EVERY_CALL || exiting || !registry.has_exit_key)
        return NULL;
    thread_cache_t *cache = central_fetch_one(class_of_caches(), FIRST_LANE);
    if (cache == NULL)
        return NULL;
    memset(cache, 0, sizeof *cache);
    cache->owner = tc_os_caller();
    lock_acquire(&tc_registry_lock);
    reap_locked(CHECKS_PER_JOIN);
    enrol_locked(cache);
    lock_release(&tc_registry_lock);
    tc_thread.cache = cache;

    /* This may call malloc, so it comes last. */
    const int saved_errno = errno;
    if (pthread_setspecific(registry.exit_key, cache) != 0)
        on_thread_exit(NULL);
    errno = saved_errno;
    return exiting ? NULL : cache;
}

void tc_registry_note_fork_locked(void) {
    assert_held(&tc_registry_lock);
    registry.generation++;
    if (tc_thread.cache != &tc_no_cache)
        tc_thread.cache->generation = registry.generation;
}

void tc_registry_forget(void) {
    tc_thread.cache = &tc_no_cache;
    registry.first = registry.next_to_check = NULL;
    registry.count = 0;
    memset(registry.in_lane, 0, sizeof registry.in_lane);
}

/* ---- Other threads' caches ---- */

/* An owner that is busy is not asleep, and is left alone. */
static void rob_locked(thread_cache_t *cache) {
    assert_held(&tc_registry_lock);
    atomic_store_explicit(&cache->claimed, true, memory_order_relaxed);
    if (tc_os_fence_all_threads() && !atomic_load_explicit(&cache->busy, memory_order_acquire)) {
        tc_bins_steal(&cache->bins);
        tc_run_cache_flush(&cache->runs);
    }
    atomic_store_explicit(&cache->claimed, false, memory_order_release);
}

void tc_registry_sweep(unsigned spared_period) {
    lock_acquire(&tc_registry_lock);
    reap_locked(registry.count);
    for (thread_cache_t *cache = registry.first; cache != NULL; cache = cache->next) {
        const bool is_spared = cache == tc_thread.cache || cache->period == spared_period;
        if (!is_spared && (cache_bytes(cache) > 0 || cache->runs.budget > 0))
            rob_locked(cache);
    }
    lock_release(&tc_registry_lock);
}

size_t tc_registry_bin_budget(void) {
    const size_t threads = atomic_load_explicit(&registry.count, memory_order_relaxed);
    return threads <= ALL_CACHES_BYTES / CACHE_MAX_BYTES
               ? CACHE_MAX_BYTES
               : max_size(ALL_CACHES_BYTES / threads, CACHE_MIN_BYTES);
}

size_t tc_registry_count(void) {
    lock_acquire(&tc_registry_lock);
    reap_locked(registry.count);
    const size_t count = registry.count;
    lock_release(&tc_registry_lock);
    return count;
}

size_t tc_registry_bytes(void) {
    size_t bytes = 0;
    lock_acquire(&tc_registry_lock);
    for (const thread_cache_t *cache = registry.first; cache != NULL; cache = cache->next)
        bytes += cache_bytes(cache);
    lock_release(&tc_registry_lock);
    return bytes;
}
