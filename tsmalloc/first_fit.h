/* Free blocks by address, for a true first fit without a list walk.
 *
 * They form a Cartesian tree: a search tree by address in which no block is larger than its
 * parent. Two links a block are enough for that, so the smallest block can be a node.
 *
 * The block that came last stays out of the tree until another comes. Often it is the next to be
 * taken, split or merged, and then the tree is never touched. */
#pragma once

#include "tsmalloc/block.h"

typedef struct {
    block_t *root;
    block_t *lowest; /* in the tree; NULL if that is empty */
    block_t *newest; /* outside the tree, or NULL */
} first_fit_t;

void ts_first_fit_insert(first_fit_t *index, block_t *block);
void ts_first_fit_remove(first_fit_t *index, block_t *block);

/* The lowest block of at least `size` bytes, or NULL. */
block_t *ts_first_fit_find(const first_fit_t *index, size_t size);
