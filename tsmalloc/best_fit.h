/* Free blocks by size, for an exact best fit in a number of steps that their count does not affect.
 *
 * A small size has a bin to itself: a list. Larger sizes share bins, four to a power of two, and
 * such a bin is a digital tree: the size's next bits, from the highest, spell the way down to its
 * node, and further blocks of that size are listed behind the node. A bitmap finds the next bin
 * that has anything. All zeros is an empty index. */
#pragma once

#include "tsmalloc/block.h"

enum {
    LARGE_BITS = 10,
    LARGE_BLOCK = 1 << LARGE_BITS,
    SMALL_BINS = LARGE_BLOCK / BLOCK_ALIGNMENT,
    SUB_BIN_BITS = 2,
    BINS = SMALL_BINS + ((SIZE_BITS - LARGE_BITS) << SUB_BIN_BITS),
    BIN_WORDS = (BINS + 63) / 64,
};

_Static_assert(SMALL_BINS == 64, "the small bins are the bitmap's first word");

typedef struct {
    uint64_t occupied[BIN_WORDS];
    block_t *bins[BINS];
} best_fit_t;

void ts_best_fit_insert_large(best_fit_t *index, block_t *block);
void ts_best_fit_remove_large(best_fit_t *index, block_t *block);
block_t *ts_best_fit_find_large(const best_fit_t *index, size_t size);

/* How many low bits of a large size its bin leaves open. */
static inline unsigned best_fit_open_bits(size_t size) {
    return 63 - (unsigned)__builtin_clzll(size) - SUB_BIN_BITS;
}

static inline size_t best_fit_bin(size_t size) {
    if (size < LARGE_BLOCK)
        return size / BLOCK_ALIGNMENT;
    const size_t open = best_fit_open_bits(size);
    const size_t sub_bin = (size >> open) - (1 << SUB_BIN_BITS);
    return SMALL_BINS + ((open + SUB_BIN_BITS - LARGE_BITS) << SUB_BIN_BITS) + sub_bin;
}

static inline void block_attach(block_t **link, block_t *block) {
    *link = block;
    if (block != NULL)
        block->link = link;
}

static inline void block_push(block_t **list, block_t *block) {
    block_attach(&block->next, *list);
    block_attach(list, block);
}

static inline void best_fit_insert(best_fit_t *index, block_t *block, size_t size) {
    if (size >= LARGE_BLOCK) {
        ts_best_fit_insert_large(index, block);
        return;
    }
    const size_t bin = best_fit_bin(size);
    if (index->bins[bin] == NULL)
        index->occupied[0] |= (uint64_t)1 << bin;
    block_push(&index->bins[bin], block);
}

static inline void best_fit_remove(best_fit_t *index, block_t *block, size_t size) {
    if (size >= LARGE_BLOCK) {
        ts_best_fit_remove_large(index, block);
        return;
    }
    const size_t bin = best_fit_bin(size);
    block_attach(block->link, block->next);
    if (index->bins[bin] == NULL)
        index->occupied[0] &= ~((uint64_t)1 << bin);
}

/* A smallest block of at least `size` bytes, or NULL. */
static inline block_t *best_fit_find(const best_fit_t *index, size_t size) {
    if (size < LARGE_BLOCK) {
        const size_t bin = best_fit_bin(size);
        const uint64_t fitting = index->occupied[0] >> bin;
        if (fitting != 0)
            return index->bins[bin + (size_t)__builtin_ctzll(fitting)];
    }
    return ts_best_fit_find_large(index, size);
}
