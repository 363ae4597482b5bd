#include "tcmalloc/thread/run_cache.h"

#include "tcmalloc/pages/page_heap.h"
#include "tcmalloc/pages/retention.h"

static void set_budget(run_cache_t *cache, size_t budget) {
    if (budget != cache->budget)
        tc_claimed_pages += budget - atomic_exchange(&cache->budget, budget);
}

void tc_run_cache_note_miss(run_cache_t *cache, const span_t *span) {
    run_stack_t *stack = &cache->stacks[span->run_class];
    if (stack->evicted == 0)
        return;
    stack->evicted--;
    const size_t unclaimed = excess_over(tc_cacheable_pages, tc_claimed_pages);
    set_budget(cache, cache->budget + min_size(2 * extent_length(span->pages), unclaimed));
}

/* Moves a class's newest run, if it has one, to a chain for the page heap. Returns its length. */
static size_t give_up_run(run_cache_t *cache, size_t run_class, span_t **chain) {
    span_t *span = run_cache_pop(cache, run_class);
    if (span == NULL)
        return 0;
    span_push(chain, span);
    return extent_length(span->pages);
}

void tc_run_cache_evict(run_cache_t *cache) {
    span_t *chain = NULL;
    while (run_cache_pages(cache) > cache->budget) {
        cache->next_victim = cache->next_victim + 1 < RUN_CLASS_COUNT ? cache->next_victim + 1 : 1;
        if (give_up_run(cache, cache->next_victim, &chain) > 0)
            cache->stacks[cache->next_victim].evicted++;
    }
    tc_heap_free_chain(chain);
}

span_t *tc_run_cache_restock_and_pop(run_cache_t *cache, span_t *chain, size_t run_class) {
    while (chain != NULL) {
        span_t *span = chain;
        chain = span->next;
        run_cache_add(cache, span);
    }
    span_t *span = run_cache_pop(cache, run_class);
    run_cache_keep_budget(cache);
    return span;
}

void tc_run_cache_heed_heap(run_cache_t *cache) {
    set_budget(cache,
               excess_over(cache->budget, excess_over(tc_claimed_pages, tc_cacheable_pages)));
    run_cache_keep_budget(cache);
}

void tc_run_cache_decay(run_cache_t *cache) {
    span_t *chain = NULL;
    size_t idle = 0;
    for (size_t run_class = 1; run_class < RUN_CLASS_COUNT; run_class++) {
        run_stack_t *stack = &cache->stacks[run_class];
        for (size_t count = stack->low_water; count > 0; count--)
            idle += give_up_run(cache, run_class, &chain);
        stack->low_water = stack->count;
        stack->evicted = 0;
    }
    /* Budget that lies unused goes back too, for other threads to claim. */
    const size_t unused = cache->budget - idle - run_cache_pages(cache);
    set_budget(cache, cache->budget - idle - unused / 4);
    tc_heap_free_chain(chain);
}

void tc_run_cache_flush(run_cache_t *cache) {
    set_budget(cache, 0);
    tc_run_cache_evict(cache);
}
