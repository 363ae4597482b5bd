/* A thread's cache of large blocks: a stack of spans for each run class.
 *
 * A hit saves the page heap's lock. It also keeps blocks where they are, so a program that touches
 * little of each block touches the same pages again, where splitting and merging would in time make
 * it touch them all. The budget starts at nothing, and grows when the thread asks for a run like
 * one that it has just had to give up. All amounts are in pages. All zeros is an empty cache. */
#ifndef SEGFIT_TC_RUN_CACHE_H
#define SEGFIT_TC_RUN_CACHE_H

#include <stdatomic.h>

#include "tcmalloc/base/size_class.h"
#include "tcmalloc/base/span.h"

typedef struct {
    span_t *newest;
    uint32_t count;
    uint32_t low_water; /* the fewest in this period: so many were never needed */
    uint32_t evicted;   /* in this period, and not asked for again so far */
} run_stack_t;

typedef struct {
    atomic_size_t pages, budget; /* one writer at a time; atomic so that any thread may look */
    size_t next_victim;          /* the classes take turns to give up a run */
    run_stack_t stacks[RUN_CLASS_COUNT];
} run_cache_t;

/* Notes that this span had to come from the page heap. */
void tc_run_cache_note_miss(run_cache_t *cache, const span_t *span);

/* Takes in a chain of free runs, and pops one of the class if there now is one. */
span_t *tc_run_cache_restock_and_pop(run_cache_t *cache, span_t *chain, size_t run_class);

/* Gives up runs until the rest are within the budget. */
void tc_run_cache_evict(run_cache_t *cache);

/* Cuts the budget if the page heap has less to spare than it had. */
void tc_run_cache_heed_heap(run_cache_t *cache);

/* Gives up the runs that were not needed since the last call. */
void tc_run_cache_decay(run_cache_t *cache);

/* Gives up all runs, and the budget. */
void tc_run_cache_flush(run_cache_t *cache);

static inline size_t run_cache_pages(const run_cache_t *cache) {
    return atomic_load_explicit(&cache->pages, memory_order_relaxed);
}

/* NULL if the class has none. */
static inline span_t *run_cache_pop(run_cache_t *cache, size_t run_class) {
    run_stack_t *stack = &cache->stacks[run_class];
    span_t *span = stack->newest;
    if (span == NULL)
        return NULL;
    stack->newest = span->next;
    stack->count--;
    stack->low_water = (uint32_t)min_size(stack->low_water, stack->count);
    span->is_cached = false;
    atomic_store_explicit(&cache->pages, run_cache_pages(cache) - extent_length(span->pages),
                          memory_order_relaxed);
    return span;
}

/* May leave the cache over its budget. */
static inline void run_cache_add(run_cache_t *cache, span_t *span) {
    run_stack_t *stack = &cache->stacks[span->run_class];
    span->is_cached = true;
    span->next = stack->newest;
    stack->newest = span;
    stack->count++;
    const size_t pages = run_cache_pages(cache) + extent_length(span->pages);
    atomic_store_explicit(&cache->pages, pages, memory_order_relaxed);
}

static inline void run_cache_keep_budget(run_cache_t *cache) {
    if (run_cache_pages(cache) > cache->budget)
        tc_run_cache_evict(cache);
}

#endif
