#include "tsmalloc/first_fit.h"

static uint64_t scramble(const block_t *block) {
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    const uint64_t bits = (uintptr_t)block * golden_ratio;
    return (bits ^ bits >> 32) * golden_ratio;
}

/* Whether `a` belongs above `b`. Ties fall as if by chance, which balances blocks of one size. */
static bool outranks(const block_t *a, const block_t *b) {
    return a->size != b->size ? a->size > b->size : scramble(a) > scramble(b);
}

static block_t **toward(block_t *node, const block_t *block) {
    return block < node ? &node->lower : &node->higher;
}

static void tree_insert(first_fit_t *index, block_t *block) {
    if (index->lowest == NULL || block < index->lowest)
        index->lowest = block;
    block_t **link = &index->root;
    while (*link != NULL && outranks(*link, block))
        link = toward(*link, block);

    /* Unzip the subtree that was here into the nodes below the block and those above it. */
    block_t **lower = &block->lower;
    block_t **higher = &block->higher;
    for (block_t *node = *link; node != NULL; node = *toward(node, block)) {
        if (node < block) {
            *lower = node;
            lower = &node->higher;
        } else {
            *higher = node;
            higher = &node->lower;
        }
    }
    *lower = *higher = NULL;
    *link = block;
}

static void tree_remove(first_fit_t *index, block_t *block) {
    block_t **link = &index->root;
    block_t *parent = NULL;
    for (; *link != block; link = toward(parent, block))
        parent = *link;
    if (block == index->lowest) {
        index->lowest = parent;
        for (block_t *node = block->higher; node != NULL; node = node->lower)
            index->lowest = node;
    }

    /* Zip its two subtrees together. */
    block_t *lower = block->lower;
    block_t *higher = block->higher;
    while (lower != NULL && higher != NULL) {
        if (outranks(lower, higher)) {
            *link = lower;
            link = &lower->higher;
            lower = *link;
        } else {
            *link = higher;
            link = &higher->lower;
            higher = *link;
        }
    }
    *link = lower != NULL ? lower : higher;
}

static block_t *tree_find(const first_fit_t *index, size_t size) {
    if (index->lowest != NULL && index->lowest->size >= size)
        return index->lowest;
    /* A node is the largest of its subtree: if it is too small, so is everything under it. */
    block_t *fit = NULL;
    for (block_t *node = index->root; node != NULL && node->size >= size; node = node->lower)
        fit = node;
    return fit;
}

void ts_first_fit_insert(first_fit_t *index, block_t *block) {
    if (index->newest != NULL)
        tree_insert(index, index->newest);
    index->newest = block;
}

void ts_first_fit_remove(first_fit_t *index, block_t *block) {
    if (block == index->newest)
        index->newest = NULL;
    else
        tree_remove(index, block);
}

block_t *ts_first_fit_find(const first_fit_t *index, size_t size) {
    block_t *newest = index->newest;
    block_t *fit = tree_find(index, size);
    return newest != NULL && newest->size >= size && (fit == NULL || newest < fit) ? newest : fit;
}
