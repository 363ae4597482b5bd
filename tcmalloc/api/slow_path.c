#include "tcmalloc/api/slow_path.h"

#include <pthread.h>

#include "tcmalloc/api/fork.h"
#include "tcmalloc/central/central.h"
#include "tcmalloc/pages/huge.h"
#include "tcmalloc/pages/page_heap.h"
#include "tcmalloc/pages/page_map.h"
#include "tcmalloc/pages/retention.h"
#include "tcmalloc/thread/inbox.h"
#include "tcmalloc/thread/registry.h"
#include "tcmalloc/thread/upkeep.h"

/* ---- Starting ---- */

static void init_tiers(void) {
    tc_classes_init();
    tc_map_init();
    tc_os_init();
    tc_registry_init();
}

void tc_start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, init_tiers);
}

/* pthread_atfork may allocate, so it cannot be part of the first malloc, which may precede this.
 * 101 is the earliest priority that a program may use. */
__attribute__((constructor(101))) static void on_load(void) {
    tc_start();
    tc_watch_forks();
}

thread_cache_t *tc_own_cache(void) {
    if (tc_thread.cache != &tc_no_cache)
        return tc_thread.cache;
    tc_start();
    return tc_registry_join();
}

/* ---- Small objects ---- */

static void *fetch_object(size_t size, fit_t fit) {
    thread_cache_t *cache = tc_own_cache();
    if (cache == NULL)
        return central_fetch_one(class_of(size, fit), FIRST_LANE);
    cache_enter(cache);
    void *object =
        tc_bins_refill_and_pop(&cache->bins, class_of(size, fit), tc_registry_bin_budget());
    cache_leave(cache);
    return object;
}

void *tc_allocate_small(size_t size, fit_t fit) {
    void *object = fetch_object(size, fit);
    if (object == NULL) {
        tc_release_all_but(0);
        object = fetch_object(size, fit);
    }
    tc_upkeep();
    return object != NULL ? object : fail_with(ENOMEM);
}

static TC_SLOW void free_object(void *object, size_t size_class) {
    thread_cache_t *cache = tc_thread.cache;
    /* Outside the page map's window, this is the first try. */
    if (bin_push(&cache->bins.by_class[size_class], object)) {
        count_free();
        return;
    }
    if ((cache = tc_own_cache()) == NULL) {
        central_return_one(size_class, object);
    } else {
        cache_enter(cache);
        tc_bins_make_room_and_push(&cache->bins, size_class, object, tc_registry_bin_budget());
        cache_leave(cache);
    }
    tc_upkeep();
}

/* ---- Large and huge blocks ---- */

static span_t *try_new_span(size_t size, size_t alignment) {
    if (is_huge(max_size(size, alignment)))
        return tc_huge_allocate(size, alignment);
    return tc_heap_allocate(pages_for(size), pages_for(alignment), NO_CLASS);
}

/* When the OS refuses, what the caches hold may make the difference. */
static TC_SLOW span_t *new_span(size_t size, size_t alignment) {
    if (size > MAX_REQUEST || alignment > MAX_REQUEST)
        return fail_with(ENOMEM);
    tc_start();
    span_t *span = try_new_span(size, alignment);
    if (span == NULL) {
        tc_release_all_but(0);
        span = try_new_span(size, alignment);
    }
    tc_upkeep();
    return span != NULL ? span : fail_with(ENOMEM);
}

static TC_SLOW span_t *new_cacheable_span(size_t size) {
    span_t *span = new_span(roomy_size(size), PAGE_BYTES);
    thread_cache_t *cache = span == NULL ? NULL : tc_own_cache();
    if (cache != NULL) {
        span->run_class = (uint8_t)run_class_of(size);
        span->lane = (uint8_t)cache->bins.lane;
        cache_enter(cache);
        tc_run_cache_note_miss(&cache->runs, span);
        cache_leave(cache);
    }
    return span;
}

TC_FAST bool is_cacheable(size_t size, fit_t fit) {
    return fit == FIT_ROOMY && size <= MAX_CACHED_RUN;
}

TC_FAST span_t *cached_span(size_t size, fit_t fit) {
    thread_cache_t *cache = tc_thread.cache;
    if (!is_cacheable(size, fit) || cache == &tc_no_cache)
        return NULL;
    cache_enter(cache);
    span_t *span = run_cache_pop(&cache->runs, run_class_of(size));
    if (TC_UNLIKELY(span == NULL))
        span = tc_run_cache_restock_and_pop(&cache->runs, tc_inbox_collect(cache->bins.lane),
                                            run_class_of(size));
    cache_leave(cache);
    return span;
}

TC_FAST span_t *uncached_span(size_t size, fit_t fit) {
    return is_cacheable(size, fit) ? new_cacheable_span(size) : new_span(size, PAGE_BYTES);
}

void *tc_allocate_large(size_t size, fit_t fit) {
    const span_t *span = cached_span(size, fit);
    if (span == NULL)
        span = uncached_span(size, fit);
    return span == NULL ? NULL : span_start(span);
}

void *tc_allocate_large_zeroed(size_t size, fit_t fit) {
    const span_t *cached = cached_span(size, fit);
    const span_t *span = cached != NULL ? cached : uncached_span(size, fit);
    if (span == NULL)
        return NULL;
    const extent_t wanted = {span->pages.first, span->pages.first + pages_for(size)};
    const extent_t dirty = cached != NULL ? wanted : extent_clip(span->dirty, wanted);
    tc_source_clear(page_address(dirty.first), extent_bytes(dirty));
    return span_start(span);
}

void *tc_allocate_large_aligned(size_t size, size_t alignment) {
    const span_t *span = new_span(size, alignment);
    return span == NULL ? NULL : span_start(span);
}

span_t *tc_large_span_of(const void *block) {
    span_t *span = map_span(page_of(block));
    if (TC_UNLIKELY(span == NULL || span->state != SPAN_LARGE))
        span = tc_huge_find(block);
    else if (TC_UNLIKELY(span_start(span) != block || span->is_cached))
        span = NULL;
    if (span == NULL)
        tc_abort(INVALID_POINTER, block);
    return span;
}

static TC_SLOW void free_span(span_t *span) {
    if (span->state == SPAN_HUGE)
        tc_huge_free(span);
    else
        heap_free(span);
    tc_upkeep();
}

static TC_SLOW void free_large(void *block) {
    span_t *span = tc_large_span_of(block);
    thread_cache_t *cache = tc_thread.cache;
    if (span->run_class == NO_CLASS) {
        free_span(span);
        return;
    }
    if (cache == &tc_no_cache || span->lane != cache->bins.lane) {
        tc_inbox_post(span);
    } else {
        cache_enter(cache);
        run_cache_add(&cache->runs, span);
        run_cache_keep_budget(&cache->runs);
        cache_leave(cache);
    }
    if (TC_UNLIKELY(tc_claimed_pages > tc_cacheable_pages))
        tc_upkeep();
    else
        count_free();
}

void tc_deallocate_slowly(void *block) {
    if (block == NULL)
        return;
    const size_t size_class = map_class(page_of(block));
    if (size_class == NO_CLASS)
        free_large(block);
    else
        free_object(block, size_class);
}
