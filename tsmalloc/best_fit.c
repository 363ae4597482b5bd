/* The trees of large blocks. A node's size starts with the bits of the path to it, and is otherwise
 * unordered with respect to its descendants: so any leaf below a node can take its place. */
#include "tsmalloc/best_fit.h"

void ts_best_fit_insert_large(best_fit_t *index, block_t *block) {
    const size_t size = block->size;
    const size_t bin = best_fit_bin(size);
    index->occupied[bin / 64] |= (uint64_t)1 << bin % 64;
    block->child[0] = block->child[1] = NULL;

    block_t **link = &index->bins[bin];
    for (unsigned bit = best_fit_open_bits(size); *link != NULL && (*link)->size != size;)
        link = &(*link)->child[size >> --bit & 1];
    block_push(*link == NULL ? link : &(*link)->next, block);
}

/* The child with the smaller sizes, or NULL for a leaf. */
static block_t *first_child(const block_t *node) {
    return node->child[node->child[0] == NULL];
}

static block_t *detach_leaf(block_t *node) {
    while (first_child(node) != NULL)
        node = first_child(node);
    *node->link = NULL;
    return node;
}

void ts_best_fit_remove_large(best_fit_t *index, block_t *block) {
    /* A block that is listed behind a node has no children, so it leaves as a leaf does. */
    block_t *heir = block->next;
    if (first_child(block) != NULL) {
        if (heir == NULL)
            heir = detach_leaf(block);
        block_attach(&heir->child[0], block->child[0]);
        block_attach(&heir->child[1], block->child[1]);
    }
    block_attach(block->link, heir);

    const size_t bin = best_fit_bin(block->size);
    if (index->bins[bin] == NULL)
        index->occupied[bin / 64] &= ~((uint64_t)1 << bin % 64);
}

/* The smallest of `best`, which may be NULL, and the nodes of `tree`. */
static block_t *smallest(block_t *best, block_t *tree) {
    for (; tree != NULL; tree = first_child(tree))
        if (best == NULL || tree->size < best->size)
            best = tree;
    return best;
}

/* The best fit is on the path that `size` spells, or in the last larger subtree passed by. */
static block_t *search(block_t *node, size_t size) {
    block_t *best = NULL;
    block_t *larger = NULL;
    for (unsigned bit = best_fit_open_bits(size); node != NULL;) {
        if (node->size == size)
            return node;
        if (node->size > size && (best == NULL || node->size < best->size))
            best = node;
        const size_t side = size >> --bit & 1;
        if (side == 0 && node->child[1] != NULL)
            larger = node->child[1];
        node = node->child[side];
    }
    return smallest(best, larger);
}

static block_t *first_tree_from(const best_fit_t *index, size_t bin) {
    for (; bin < BINS; bin = (bin | 63) + 1) {
        const uint64_t ahead = index->occupied[bin / 64] >> bin % 64;
        if (ahead != 0)
            return index->bins[bin + (size_t)__builtin_ctzll(ahead)];
    }
    return NULL;
}

block_t *ts_best_fit_find_large(const best_fit_t *index, size_t size) {
    if (size >= SIZE_LIMIT)
        return NULL;
    if (size < LARGE_BLOCK)
        return smallest(NULL, first_tree_from(index, SMALL_BINS));
    const size_t bin = best_fit_bin(size);
    block_t *best = search(index->bins[bin], size);
    return best != NULL ? best : smallest(NULL, first_tree_from(index, bin + 1));
}
