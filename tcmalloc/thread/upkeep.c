#include "tcmalloc/thread/upkeep.h"

#include "tcmalloc/central/span_trim.h"
#include "tcmalloc/pages/huge.h"
#include "tcmalloc/pages/retention.h"
#include "tcmalloc/pages/scavenger.h"
#include "tcmalloc/thread/inbox.h"
#include "tcmalloc/thread/registry.h"

enum {
    MAX_INTERVAL = 256, /* frees between looks at the clock */
    MAX_HEAVY_INTERVAL = 24,
    SLOW_INTERVAL_MS = 50,
};

static _Atomic uint64_t period_start; /* 0 until the first look at the clock */
static atomic_uint current_period;

/* A busy thread seldom looks at the clock, and one that has slowed down looks often. It only finds
 * out at the next look, so that must not be far off while there is much to give back. */
static void restart_countdown(uint64_t now) {
    static TC_THREAD_LOCAL uint64_t last_look;
    static TC_THREAD_LOCAL size_t interval;
    const bool is_slow = now - last_look >= SLOW_INTERVAL_MS;
    const size_t most = tc_retention_heavy_tiers > 0 ? MAX_HEAVY_INTERVAL : MAX_INTERVAL;
    interval = clamp_size(is_slow ? 0 : 2 * interval, 1, most);
    last_look = now;
    tc_thread.countdown = (int)interval;
}

/* Bins start afresh in each period. A few stale objects can pin many spans, and the bins that are
 * in use soon fill again. */
static void tidy_own_cache(thread_cache_t *cache) {
    const unsigned period = atomic_load_explicit(&current_period, memory_order_relaxed);
    cache_enter(cache);
    if (cache->period != period) {
        cache->period = period;
        tc_bins_discard(&cache->bins);
        tc_run_cache_decay(&cache->runs);
    }
    if (cache->runs.budget > 0)
        tc_run_cache_heed_heap(&cache->runs);
    cache_leave(cache);
}

/* True for the one thread that gets to end the period. */
static bool claim_end_of_period(uint64_t now) {
    uint64_t start = atomic_load_explicit(&period_start, memory_order_relaxed);
    if (start != 0 ? now < start + RETENTION_PERIOD_MS : now == 0)
        return false;
    return atomic_compare_exchange_strong(&period_start, &start, now) && start != 0;
}

/* Threads that are awake give up their share as the program's use falls. The margin gives them the
 * time to; what is still claimed beyond it is with threads that sleep. */
static bool claims_are_far_too_high(void) {
    return tc_claimed_pages > tc_cacheable_pages + tc_cacheable_pages / 4;
}

static void bound_caches(uint64_t now) {
    static _Atomic uint64_t next_try; /* a sweep is dear, and without a fence it gains nothing */
    if (!claims_are_far_too_high() || now < next_try)
        return;
    tc_inbox_flush_all();
    if (claims_are_far_too_high())
        tc_registry_sweep(NO_PERIOD);
    if (claims_are_far_too_high())
        next_try = now + SLOW_INTERVAL_MS;
}

void tc_upkeep(void) {
    const uint64_t now = tc_os_milliseconds();
    const bool period_is_over = claim_end_of_period(now);
    if (period_is_over)
        tc_registry_sweep(current_period++);
    restart_countdown(now);
    if (tc_thread.cache != &tc_no_cache)
        tidy_own_cache(tc_thread.cache);
    bound_caches(now);
    /* Memory that one tier keeps must not add to the peak while another grows. */
    const size_t fresh = tc_fresh_pages == 0 ? 0 : atomic_exchange(&tc_fresh_pages, 0);
    if (fresh > 0)
        tc_scavenge_excess(false, excess_over(fresh, tc_huge_evict(fresh)));
    if (period_is_over) {
        tc_inbox_flush_all();
        tc_trim_idle_spans();
        tc_scavenge_excess(true, 0);
        tc_huge_shed(true);
    }
}

size_t tc_release_all_but(size_t keep) {
    if (tc_thread.cache != &tc_no_cache) {
        cache_enter(tc_thread.cache);
        tc_cache_empty(tc_thread.cache);
        cache_leave(tc_thread.cache);
    }
    tc_registry_sweep(NO_PERIOD);
    tc_inbox_flush_all();
    return tc_trim_all_spans() + tc_huge_evict(tc_huge_totals().cached_pages) +
           tc_scavenge_down_to(keep);
}
