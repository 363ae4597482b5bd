/* The heap is a row of extents, each a block or a hole; no two holes touch. Every extent is in one
 * of two search trees: the blocks by address, for free, and the holes by size and then address,
 * for malloc. The trees are treaps: a parent's random priority is above its children's, which keeps
 * them balanced. */
#include "driver/load/ideal.h"

#include "memlib.h"
#include "support/random.h"

typedef struct extent {
    char *start;
    size_t size;
    bool is_hole;
    struct extent *prev, *next;  /* in the row */
    struct extent *left, *right; /* in its tree */
    uint64_t priority;
} extent_t;

static struct {
    extent_t *blocks, *holes;
    extent_t *last; /* in the row */
    random_t random;
} heap;

/* ---- The trees ---- */

static bool precedes(const extent_t *a, const extent_t *b) {
    return a->is_hole && a->size != b->size ? a->size < b->size : a->start < b->start;
}

/* The link that points at `key` if it is in its tree, or else at the subtree that it would head. */
static extent_t **place_of(const extent_t *key) {
    extent_t **link = key->is_hole ? &heap.holes : &heap.blocks;
    while (*link != NULL && *link != key && (*link)->priority >= key->priority)
        link = precedes(key, *link) ? &(*link)->left : &(*link)->right;
    return link;
}

/* Takes a subtree's place, and deals its nodes out to the left and the right. */
static void tree_insert(extent_t *extent, bool is_hole) {
    extent->is_hole = is_hole;
    extent_t **place = place_of(extent);
    extent_t **left = &extent->left;
    extent_t **right = &extent->right;
    for (extent_t *node = *place; node != NULL;) {
        if (precedes(node, extent)) {
            *left = node;
            left = &node->right;
            node = node->right;
        } else {
            *right = node;
            right = &node->left;
            node = node->left;
        }
    }
    *left = NULL;
    *right = NULL;
    *place = extent;
}

/* Zips the extent's two subtrees into one, in its place. */
static void tree_remove(const extent_t *extent) {
    extent_t **place = place_of(extent);
    extent_t *left = extent->left;
    extent_t *right = extent->right;
    while (left != NULL && right != NULL) {
        if (left->priority >= right->priority) {
            *place = left;
            place = &left->right;
            left = left->right;
        } else {
            *place = right;
            place = &right->left;
            right = right->left;
        }
    }
    *place = left != NULL ? left : right;
}

static extent_t *block_at(const char *start) {
    extent_t *node = heap.blocks;
    while (node != NULL && node->start != start)
        node = start < node->start ? node->left : node->right;
    if (node == NULL)
        die("ideal: %p is not a live block", (const void *)start);
    return node;
}

static extent_t *best_fit(size_t size) {
    extent_t *best = NULL;
    for (extent_t *node = heap.holes; node != NULL;) {
        if (node->size >= size) {
            best = node;
            node = node->left;
        } else {
            node = node->right;
        }
    }
    return best;
}

/* ---- The row ---- */

static bool is_hole(const extent_t *extent) {
    return extent != NULL && extent->is_hole;
}

/* Makes whatever follows the extent point back at it. */
static void link_back_to(extent_t *extent) {
    if (extent->next != NULL)
        extent->next->prev = extent;
    else
        heap.last = extent;
}

/* Adds an extent to the row, but to neither tree. */
static extent_t *add_after(extent_t *prev, char *start, size_t size) {
    extent_t *extent = allocate(1, sizeof *extent);
    *extent = (extent_t){
        .start = start, .size = size, .prev = prev, .priority = random_next(&heap.random)};
    if (prev != NULL) {
        extent->next = prev->next;
        prev->next = extent;
    }
    link_back_to(extent);
    return extent;
}

/* The next extent, which is in no tree, becomes part of this one. */
static void absorb_next(extent_t *extent) {
    extent_t *next = extent->next;
    extent->size += next->size;
    extent->next = next->next;
    link_back_to(extent);
    free(next);
}

/* Makes a hole of an extent that is in no tree, and of the holes beside it. */
static void release(extent_t *extent) {
    if (is_hole(extent->next)) {
        tree_remove(extent->next);
        absorb_next(extent);
    }
    if (is_hole(extent->prev)) {
        extent = extent->prev;
        tree_remove(extent);
        absorb_next(extent);
    }
    tree_insert(extent, true);
}

static void trim(extent_t *block, size_t size) {
    const size_t excess = block->size - size;
    block->size = size;
    if (excess != 0)
        release(add_after(block, block->start + size, excess));
}

/* Grows the heap until it ends in a hole of `size` bytes. */
static bool grow_last_hole(size_t size) {
    const size_t shortfall = size - (is_hole(heap.last) ? heap.last->size : 0);
    char *start = mem_sbrk((intptr_t)shortfall);
    if (start == (void *)-1)
        return false;
    release(add_after(heap.last, start, shortfall));
    return true;
}

static bool grow_in_place(extent_t *block, size_t size) {
    const extent_t *end = is_hole(block->next) ? block->next : block;
    const size_t reach = (size_t)(end->start - block->start) + end->size;
    if (reach < size && (end != heap.last || !grow_last_hole(size - block->size)))
        return false;
    tree_remove(block->next);
    absorb_next(block);
    return true;
}

/* ---- The interface ---- */

static bool is_possible(size_t size) {
    return size != 0 && size <= PTRDIFF_MAX - IDEAL_UNIT;
}

bool ideal_init(void) {
    while (heap.last != NULL) {
        extent_t *last = heap.last;
        heap.last = last->prev;
        free(last);
    }
    heap.blocks = NULL;
    heap.holes = NULL;
    return true;
}

void *ideal_malloc(size_t size) {
    if (!is_possible(size))
        return NULL;
    size = round_up(size, IDEAL_UNIT);
    extent_t *extent = best_fit(size);
    if (extent == NULL && !grow_last_hole(size))
        return NULL;
    if (extent == NULL)
        extent = heap.last;
    tree_remove(extent);
    tree_insert(extent, false);
    trim(extent, size);
    return extent->start;
}

void ideal_free(void *ptr) {
    if (ptr == NULL)
        return;
    extent_t *block = block_at(ptr);
    tree_remove(block);
    release(block);
}

bool ideal_resize(void *ptr, size_t size) {
    if (!is_possible(size))
        return false;
    size = round_up(size, IDEAL_UNIT);
    extent_t *block = block_at(ptr);
    if (size > block->size && !grow_in_place(block, size))
        return false;
    trim(block, size);
    return true;
}

void *ideal_realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return ideal_malloc(size);
    if (size == 0) {
        ideal_free(ptr);
        return NULL;
    }
    if (ideal_resize(ptr, size))
        return ptr;
    void *moved = ideal_malloc(size);
    if (moved != NULL) {
        memcpy(moved, ptr, block_at(ptr)->size);
        ideal_free(ptr);
    }
    return moved;
}
