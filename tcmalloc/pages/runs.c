#include "tcmalloc/pages/runs.h"

#include "tcmalloc/pages/metadata.h"
#include "tcmalloc/pages/page_map.h"

page_heap_t tc_heap;

span_t *tc_span_new_locked(extent_t pages, extent_t dirty) {
    assert_held(&tc_heap_lock);
    span_t *span = tc_heap.spares;
    if (span != NULL)
        tc_heap.spares = span->next;
    else if ((span = tc_metadata_allocate_locked(sizeof *span)) == NULL)
        return NULL;
    span->pages = pages;
    span->dirty = extent_clip(dirty, pages);
    return span;
}

/* Stale entries of the page map may still lead here, so the descriptor is left holding no page. */
void tc_span_retire_locked(span_t *span) {
    assert_held(&tc_heap_lock);
    span->state = SPAN_SPARE;
    span->pages = (extent_t){0};
    span->next = tc_heap.spares;
    tc_heap.spares = span;
}

span_t *tc_span_split_locked(span_t *span, page_t at) {
    if (!tc_map_reserve_locked(at - 1) || !tc_map_reserve_locked(at))
        return NULL;
    span_t *upper = tc_span_new_locked((extent_t){at, span->pages.end}, span->dirty);
    if (upper != NULL) {
        span->pages.end = at;
        span->dirty = extent_clip(span->dirty, span->pages);
    }
    return upper;
}

/* Clean pages between dirty ones count as dirty from now on. */
span_t *tc_span_join_locked(span_t *lower, span_t *upper) {
    lower->pages.end = upper->pages.end;
    lower->dirty = extent_hull(lower->dirty, upper->dirty);
    tc_span_retire_locked(upper);
    return lower;
}

static span_t *list_run_locked(span_t *run) {
    run->state = SPAN_FREE;
    tc_map_set_ends_locked(run);
    tc_index_insert(&tc_heap.free, run);
    return run;
}

static span_t *unlist_run_locked(span_t *run) {
    assert_held(&tc_heap_lock);
    tc_index_remove(&tc_heap.free, run);
    return run;
}

span_t *tc_run_at_locked(page_t page) {
    assert_held(&tc_heap_lock);
    const leaf_t *leaf = map_leaf(page);
    span_t *span = leaf == NULL ? NULL : leaf->spans[page % LEAF_PAGES];
    /* The state comes first: a stale entry may lead to a huge block, which this lock does not
     * guard. */
    return span != NULL && span->state == SPAN_FREE && extent_holds(span->pages, page) ? span
                                                                                       : NULL;
}

span_t *tc_run_merge_locked(span_t *span) {
    span_t *below = tc_run_at_locked(span->pages.first - 1);
    span_t *above = tc_run_at_locked(span->pages.end);
    if (below != NULL)
        span = tc_span_join_locked(unlist_run_locked(below), span);
    if (above != NULL)
        span = tc_span_join_locked(span, unlist_run_locked(above));
    return list_run_locked(span);
}

span_t *tc_run_carve_locked(span_t *run, extent_t wanted, span_state_t state) {
    span_t *span = unlist_run_locked(run);
    span_t *above = NULL;
    if (wanted.end < run->pages.end && (above = tc_span_split_locked(run, wanted.end)) == NULL)
        span = NULL;
    else if (wanted.first > run->pages.first)
        span = tc_span_split_locked(run, wanted.first);

    if (span == NULL) {
        list_run_locked(above != NULL ? tc_span_join_locked(run, above) : run);
        return NULL;
    }
    if (span != run)
        list_run_locked(run);
    if (above != NULL)
        list_run_locked(above);
    span->state = (uint8_t)state;
    tc_map_set_ends_locked(span);
    return span;
}
