/* The live blocks, ordered by address. It is a 64-way radix tree, so every operation takes the same
 * few steps however many blocks there are. */
#pragma once

#include "support/common.h"

typedef struct {
    struct index_node *nodes; /* the root is node 0 */
    uint32_t node_count, capacity;
    uintptr_t base;
    unsigned low_bits; /* that alignment leaves at 0. Skipping them keeps the leaves full. */
    int top;           /* the root's level: a narrow range of addresses needs fewer levels */
    uint32_t unused;   /* a list of nodes to use again; 0 ends it */
} address_index_t;

/* Addresses are aligned to 4 or more, and at most `range` above `base`. Values are not 0. */
address_index_t index_create(uintptr_t base, uint64_t range, size_t alignment);
void index_destroy(address_index_t *index);
void index_insert(address_index_t *index, uintptr_t address, uint32_t value);
void index_remove(address_index_t *index, uintptr_t address);

/* The value at the highest address that is not above this one, or 0. */
uint32_t index_at_or_below(const address_index_t *index, uintptr_t address);
