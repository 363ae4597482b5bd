/* Free runs by length, for best fit. All zeros is an empty index.
 *
 * A short run is on the list for its length, and a bitmap finds the next list that has any. Long
 * runs form a treap: a search tree by length and then address, which stays balanced because each
 * run ranks above its children by a hash. Dirty runs are kept apart from clean ones. */
#ifndef SEGFIT_TC_RUN_INDEX_H
#define SEGFIT_TC_RUN_INDEX_H

#include "tcmalloc/base/span.h"

enum { LONG_RUN = 256, RUN_WORDS = LONG_RUN / WORD_BITS };

typedef struct {
    uint64_t nonempty[RUN_WORDS];
    span_t *by_length[LONG_RUN];
    span_t *tree;
} run_set_t;

typedef struct {
    size_t pages, dirty_pages;
    run_set_t clean, dirty; /* the runs without dirty pages, and those with some */
} run_index_t;

/* A run's extents must not change while it is in the index. */
void tc_index_insert(run_index_t *index, span_t *run);
void tc_index_remove(run_index_t *index, span_t *run);

/* A shortest run of at least `length` pages, or NULL. Any dirty one comes before a clean one, so
 * that pages which are resident are used before others become so. */
span_t *tc_index_find(const run_index_t *index, size_t length);

/* The longest run with dirty pages, which best fit would use last, or NULL. */
span_t *tc_index_find_dirty(const run_index_t *index);

static inline bool run_is_dirty(const span_t *run) {
    return extent_length(run->dirty) > 0;
}

/* The order of the tree. */
static inline bool run_precedes(const span_t *a, const span_t *b) {
    const size_t a_length = extent_length(a->pages), b_length = extent_length(b->pages);
    return a_length != b_length ? a_length < b_length : a->pages.first < b->pages.first;
}

#endif
