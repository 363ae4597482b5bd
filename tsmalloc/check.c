/* The invariant checker. It sees the free blocks twice, by address and through each heap's index,
 * and the two views must agree. */
#include <stdio.h>

#include "tsmalloc/allocators.h"
#include "tsmalloc/pool.h"
#include "tsmalloc/segment.h"
#include "tsmalloc/ts_memlib.h"

typedef struct {
    int line;
    const void *lowest; /* the start of the first region */
    size_t unaccounted; /* free bytes seen by address, and not yet in an index */
    heap_id_t id;       /* of the heap under check */
} audit_t;

static bool require(const audit_t *audit, bool holds, const char *fault, const void *where) {
    if (!holds)
        fprintf(stderr, "ts_check, line %d: %s, at %p\n", audit->line, fault, where);
    return holds;
}

/* ---- By address ---- */

static bool fits_in_segment(const block_t *block, size_t size) {
    return size >= MIN_BLOCK && size % BLOCK_ALIGNMENT == 0 && block < ts_segment.fence &&
           size <= (size_t)((char *)ts_segment.fence - (const char *)block);
}

static bool check_region(audit_t *audit, const region_t *region) {
    heap_id_t left = NO_HEAP;
    for (const block_t *block = region_first_block(region);;) {
        if (!require(audit, block_left_heap(block) == left, "a wrong left_heap", block))
            return false;
        const bool is_free = block_is_free(block) && block != ts_segment.fence;
        const size_t size = is_free ? block->size : block_used_size(block);
        if (!is_free && size == 0)
            return require(audit, region != ts_segment.last_region || block == ts_segment.fence,
                           "a fence inside a region", block);
        if (!require(audit, fits_in_segment(block, size), "an impossible size", block))
            return false;

        const heap_id_t id = is_free ? block_tag(block) & MAX_HEAP_ID : NO_HEAP;
        const block_t *right = block_at(block, size);
        if (is_free &&
            !(require(audit, block_left_size(right) == size, "a wrong footer", block) &&
              require(audit, id != left || id == IN_TRANSIT, "uncoalesced neighbours", block)))
            return false;
        audit->unaccounted += is_free ? size : 0;
        left = id;
        block = right;
    }
}

/* ---- By index ---- */

/* Counts a block off. A cycle runs out of bytes to count, so every walk ends. */
static bool check_member(audit_t *audit, const block_t *block) {
    const bool inside = (const void *)block > audit->lowest && fits_in_segment(block, MIN_BLOCK) &&
                        ((uintptr_t)block + HEADER_SIZE) % BLOCK_ALIGNMENT == 0;
    if (!require(audit, inside, "a link that leads to no block", block) ||
        !require(audit, block_is_free_in(block, audit->id), "a block in the wrong heap", block) ||
        !require(audit, block->size >= MIN_BLOCK && block->size <= audit->unaccounted,
                 "more is indexed than is free", block))
        return false;
    audit->unaccounted -= block->size;
    return true;
}

static bool check_list(audit_t *audit, block_t *const *link, size_t bin) {
    for (const block_t *first = *link; *link != NULL; link = &(*link)->next) {
        const block_t *block = *link;
        if (!check_member(audit, block) ||
            !require(audit, block->link == link, "a wrong back link", block) ||
            !require(audit, block->size == first->size && best_fit_bin(block->size) == bin,
                     "a block in the wrong list", block))
            return false;
    }
    return true;
}

/* `path` holds the bits that led here, the last `depth` of them below the bin's own. */
static bool check_size_tree(audit_t *audit, block_t *const *link, size_t bin, size_t path,
                            unsigned depth) {
    const block_t *node = *link;
    if (!check_list(audit, link, bin))
        return false;
    if (node == NULL || bin < SMALL_BINS)
        return true;
    const size_t prefix = node->size >> (best_fit_open_bits(node->size) - depth);
    return require(audit, depth == 0 || prefix == path, "a node off its path", node) &&
           check_size_tree(audit, &node->child[0], bin, 2 * prefix, depth + 1) &&
           check_size_tree(audit, &node->child[1], bin, 2 * prefix + 1, depth + 1);
}

static bool check_address_tree(audit_t *audit, const block_t *node, const void *low,
                               const void *high, size_t max_size) {
    if (node == NULL)
        return true;
    const void *address = node;
    return check_member(audit, node) &&
           require(audit, low < address && address < high && node->size <= max_size,
                   "a node out of order", node) &&
           check_address_tree(audit, node->lower, low, node, node->size) &&
           check_address_tree(audit, node->higher, node, high, node->size);
}

static bool check_first_fit(audit_t *audit, const first_fit_t *index) {
    if (!check_address_tree(audit, index->root, audit->lowest, ts_segment.fence, SIZE_LIMIT))
        return false;
    const block_t *lowest = index->root;
    while (lowest != NULL && lowest->lower != NULL)
        lowest = lowest->lower;
    return require(audit, index->lowest == lowest, "a wrong lowest block", index) &&
           (index->newest == NULL || check_member(audit, index->newest));
}

static bool check_heap(audit_t *audit, const heap_t *heap) {
    const size_t before = audit->unaccounted;
    const best_fit_t *index = &heap->by_size;
    audit->id = heap->id;
    for (size_t bin = 0; bin < BINS; bin++) {
        const bool marked = index->occupied[bin / 64] >> bin % 64 & 1;
        if (!require(audit, marked == (index->bins[bin] != NULL), "a wrong bitmap", heap) ||
            (marked && !check_size_tree(audit, &index->bins[bin], bin, 0, 0)))
            return false;
    }
    return check_first_fit(audit, &heap->by_address) &&
           require(audit, before - audit->unaccounted == heap_free_bytes(heap),
                   "a wrong count of free bytes", heap);
}

static bool check_pool(audit_t *audit) {
    for (const thread_heap_t *each = ts_pool.newest; each != NULL; each = each->older)
        if (!check_heap(audit, &each->heap))
            return false;
    audit->id = IN_TRANSIT;
    for (const block_t *block = ts_pool.returned; block != NULL; block = block->next)
        if (!check_member(audit, block))
            return false;
    return check_heap(audit, &ts_pool.heap);
}

bool ts_check(int line) {
    audit_t audit = {.line = line};
    for (const region_t *each = ts_segment.last_region; each != NULL; each = each->previous) {
        if (!check_region(&audit, each))
            return false;
        audit.lowest = each;
    }
    return check_heap(&audit, &ts_first_fit_heap) && check_heap(&audit, &ts_best_fit_heap) &&
           check_heap(&audit, &ts_locked_heap) && check_pool(&audit) &&
           require(&audit, audit.unaccounted == 0, "a free block in no heap", audit.lowest);
}
