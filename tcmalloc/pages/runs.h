/* The inside of the page heap: cutting spans out of free runs and merging them back, so that no two
 * runs touch. Everything here is under tc_heap_lock, and makes no system call. Whatever can fail
 * does so because the stock of metadata has run out, and leaves the heap as it was. */
#ifndef SEGFIT_TC_RUNS_H
#define SEGFIT_TC_RUNS_H

#include "tcmalloc/base/lock.h"
#include "tcmalloc/pages/retention.h"
#include "tcmalloc/pages/run_index.h"

typedef struct {
    size_t total_pages;
    page_t end;     /* of the latest region, where the next is likely to start */
    span_t *spares; /* descriptors to use again */
    bool is_dense;  /* the program touches most of what it allocates */
    retention_t retention;
    run_index_t free;
} page_heap_t;

extern TC_INTERNAL page_heap_t tc_heap;

span_t *tc_span_new_locked(extent_t pages, extent_t dirty);
void tc_span_retire_locked(span_t *span);

/* Cuts a span that is not in the index before page `at`, and returns the upper part. */
span_t *tc_span_split_locked(span_t *span, page_t at);

/* Joins two neighbours that are not in the index. */
span_t *tc_span_join_locked(span_t *lower, span_t *upper);

/* The free run that has `page` at one end, if any. */
span_t *tc_run_at_locked(page_t page);

/* Makes a span part of a free run, and returns that. */
span_t *tc_run_merge_locked(span_t *span);

/* Takes `wanted` out of a free run, as a span in the given state. */
span_t *tc_run_carve_locked(span_t *run, extent_t wanted, span_state_t state);

/* What the threads keep for later is not in use. */
static inline size_t used_pages_locked(void) {
    assert_held(&tc_heap_lock);
    return excess_over(tc_heap.total_pages - tc_heap.free.pages, tc_claimed_pages);
}

#endif
