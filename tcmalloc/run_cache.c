#include "tcmalloc/run_cache.h"

#include "tcmalloc/page_heap.h"
#include "tcmalloc/runs.h"

/* The sum of all threads' budgets, which is kept near the page heap's cacheable_pages. */
static atomic_size_t all_budgets;

static void set_budget(run_cache_t *cache, size_t budget) {
    if (budget != cache->budget)
        atomic_fetch_add_explicit(&all_budgets, budget - cache->budget, memory_order_relaxed);
    cache->budget = budget;
}

void tc_run_cache_note_miss(run_cache_t *cache, size_t length) {
    if (cache->evicted == 0)
        return;
    cache->evicted = excess_over(cache->evicted, length);
    const size_t unclaimed = excess_over(tc_advice.cacheable_pages, all_budgets);
    set_budget(cache, cache->budget + min_size(2 * length, unclaimed));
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
        cache->evicted += give_up_run(cache, cache->next_victim, &chain);
    }
    tc_heap_free_chain(chain);
}

/* Runs that are barely touched cost little to keep. If the heap is growing while the program does
 * touch its pages, the runs are better spent than kept. */
void tc_run_cache_heed_heap(run_cache_t *cache) {
    size_t budget = excess_over(cache->budget, excess_over(all_budgets, tc_advice.cacheable_pages));
    const unsigned dense_growths = tc_advice.dense_growths;
    if (cache->dense_growths != dense_growths)
        budget = min_size(budget, run_cache_pages(cache) / 2);
    cache->dense_growths = dense_growths;
    set_budget(cache, budget);
    tc_run_cache_evict(cache);
}

void tc_run_cache_decay(run_cache_t *cache) {
    span_t *chain = NULL;
    size_t idle = 0;
    for (size_t run_class = 1; run_class < RUN_CLASS_COUNT; run_class++) {
        run_stack_t *stack = &cache->stacks[run_class];
        for (size_t count = stack->low_water; count > 0; count--)
            idle += give_up_run(cache, run_class, &chain);
        stack->low_water = stack->count;
    }
    /* Budget that lies unused goes back too, for other threads to claim. */
    const size_t unused = cache->budget - idle - run_cache_pages(cache);
    set_budget(cache, cache->budget - idle - unused / 4);
    cache->evicted /= 2;
    tc_heap_free_chain(chain);
}

void tc_run_cache_flush(run_cache_t *cache) {
    set_budget(cache, 0);
    tc_run_cache_evict(cache);
    cache->evicted = 0;
}
