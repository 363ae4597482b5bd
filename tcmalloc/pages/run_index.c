#include "tcmalloc/pages/run_index.h"

/* ---- Long runs ---- */

static uint64_t run_rank(const span_t *run) {
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    const uint64_t bits = run->pages.end * golden_ratio;
    return (bits ^ bits >> 32) * golden_ratio;
}

static void tree_insert(span_t **link, span_t *run) {
    while (*link != NULL && run_rank(*link) > run_rank(run))
        link = &(*link)->children[run_precedes(*link, run)];

    /* Unzip the subtree that was here into the runs before this one and those after it. */
    span_t **ends[2] = {&run->children[0], &run->children[1]};
    for (span_t *node = *link; node != NULL;) {
        const bool side = run_precedes(run, node);
        *ends[side] = node;
        ends[side] = &node->children[!side];
        node = node->children[!side];
    }
    *ends[0] = *ends[1] = NULL;
    *link = run;
}

static void tree_remove(span_t **link, const span_t *run) {
    while (*link != run)
        link = &(*link)->children[run_precedes(*link, run)];

    /* Zip its two subtrees together. */
    span_t *sides[2] = {run->children[0], run->children[1]};
    while (sides[0] != NULL && sides[1] != NULL) {
        const bool side = run_rank(sides[1]) > run_rank(sides[0]);
        *link = sides[side];
        link = &sides[side]->children[!side];
        sides[side] = *link;
    }
    *link = sides[sides[0] == NULL];
}

static span_t *tree_find(span_t *node, size_t length) {
    span_t *best = NULL;
    while (node != NULL) {
        const bool too_short = extent_length(node->pages) < length;
        best = too_short ? best : node;
        node = node->children[too_short];
    }
    return best;
}

/* ---- All runs ---- */

static run_set_t *set_for(run_index_t *index, const span_t *run) {
    return run_is_dirty(run) ? &index->dirty : &index->clean;
}

void tc_index_insert(run_index_t *index, span_t *run) {
    const size_t length = extent_length(run->pages);
    run_set_t *set = set_for(index, run);
    index->pages += length;
    index->dirty_pages += extent_length(run->dirty);
    if (length < LONG_RUN) {
        span_push(&set->by_length[length], run);
        set->nonempty[length / WORD_BITS] |= bit_of(length);
    } else {
        tree_insert(&set->tree, run);
    }
}

void tc_index_remove(run_index_t *index, span_t *run) {
    const size_t length = extent_length(run->pages);
    run_set_t *set = set_for(index, run);
    index->pages -= length;
    index->dirty_pages -= extent_length(run->dirty);
    if (length < LONG_RUN) {
        span_unlink(&set->by_length[length], run);
        if (set->by_length[length] == NULL)
            set->nonempty[length / WORD_BITS] &= ~bit_of(length);
    } else {
        tree_remove(&set->tree, run);
    }
}

static span_t *best_fit_in(const run_set_t *set, size_t length) {
    uint64_t long_enough = ~(bit_of(length) - 1);
    for (size_t word = length / WORD_BITS; word < RUN_WORDS; word++) {
        const uint64_t lists = set->nonempty[word] & long_enough;
        if (lists != 0)
            return set->by_length[word * WORD_BITS + lowest_bit(lists)];
        long_enough = UINT64_MAX;
    }
    return tree_find(set->tree, length);
}

span_t *tc_index_find(const run_index_t *index, size_t length) {
    span_t *resident = best_fit_in(&index->dirty, length);
    return resident != NULL ? resident : best_fit_in(&index->clean, length);
}

span_t *tc_index_find_dirty(const run_index_t *index) {
    span_t *longest = index->dirty.tree;
    while (longest != NULL && longest->children[1] != NULL)
        longest = longest->children[1];
    for (size_t word = RUN_WORDS; longest == NULL && word-- > 0;) {
        const uint64_t lists = index->dirty.nonempty[word];
        if (lists != 0)
            longest = index->dirty.by_length[word * WORD_BITS + highest_bit(lists)];
    }
    return longest;
}
