#include "driver/check/address_index.h"

/* Nine levels of 6 bits, above at least 2 of alignment, cover the widest user address spaces: 56
 * bits. */
enum { LEVELS = 9, LEAF = LEVELS - 1, FANOUT = 64 };

typedef struct index_node {
    uint64_t present;
    uint32_t child[FANOUT]; /* nodes, or in a leaf the values */
} node_t;

static inline unsigned digit(const address_index_t *index, uintptr_t address, int level) {
    return (unsigned)((address - index->base) >> index->low_bits >> 6 * (LEAF - level)) % FANOUT;
}

static uint32_t new_node(address_index_t *index) {
    uint32_t node = index->unused;
    if (node != 0) {
        index->unused = index->nodes[node].child[0];
    } else {
        if (index->node_count == index->capacity) {
            index->capacity = 2 * index->capacity + 64;
            index->nodes = resize(index->nodes, index->capacity, sizeof(node_t));
        }
        node = index->node_count++;
    }
    index->nodes[node].present = 0;
    return node;
}

address_index_t index_create(uintptr_t base, uint64_t range, size_t alignment) {
    address_index_t index = {.base = base, .low_bits = log2_u64(alignment)};
    while (index.top < LEAF && range >> index.low_bits >> 6 * (LEAF - index.top) == 0)
        index.top++;
    new_node(&index);
    return index;
}

void index_destroy(address_index_t *index) {
    free(index->nodes);
}

void index_insert(address_index_t *index, uintptr_t address, uint32_t value) {
    uint32_t node = 0;
    for (int level = index->top; level < LEVELS; level++) {
        const unsigned at = digit(index, address, level);
        if (!(index->nodes[node].present >> at & 1)) {
            const uint32_t child = level == LEAF ? value : new_node(index);
            index->nodes[node].child[at] = child;
            index->nodes[node].present |= (uint64_t)1 << at;
        }
        node = index->nodes[node].child[at];
    }
}

void index_remove(address_index_t *index, uintptr_t address) {
    uint32_t path[LEVELS] = {0};
    for (int level = index->top; level < LEAF; level++)
        path[level + 1] = index->nodes[path[level]].child[digit(index, address, level)];
    for (int level = LEAF;; level--) {
        node_t *node = &index->nodes[path[level]];
        node->present &= ~((uint64_t)1 << digit(index, address, level));
        if (node->present != 0 || level == index->top)
            return;
        node->child[0] = index->unused;
        index->unused = path[level];
    }
}

uint32_t index_at_or_below(const address_index_t *index, uintptr_t address) {
    /* Follow the address down, and remember the last place where a lower branch was on offer. */
    uint32_t node = 0;
    uint32_t fork = 0;
    uint64_t fork_lower = 0;
    int fork_level = 0;
    for (int level = index->top; level < LEVELS; level++) {
        const unsigned at = digit(index, address, level);
        const uint64_t present = index->nodes[node].present;
        const uint64_t lower = present & (((uint64_t)1 << at) - 1);
        if (lower != 0) {
            fork = node;
            fork_lower = lower;
            fork_level = level;
        }
        if (!(present >> at & 1))
            break;
        node = index->nodes[node].child[at];
        if (level == LEAF)
            return node;
    }
    if (fork_lower == 0)
        return 0;
    node = index->nodes[fork].child[log2_u64(fork_lower)];
    for (int level = fork_level + 1; level < LEVELS; level++)
        node = index->nodes[node].child[log2_u64(index->nodes[node].present)];
    return node;
}
