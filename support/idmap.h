/* A hash table from 64-bit keys to slots. Its memory follows the number of keys, not their size. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    struct idmap_entry *entries;
    size_t capacity; /* a power of two, or 0 */
    size_t count;
} idmap_t;

/* Where the key's value is kept, until the next call. A new key has the value 0. */
uint32_t *idmap_at(idmap_t *map, uint64_t key);

/* Says that a key will be wanted soon. */
void idmap_prefetch(const idmap_t *map, uint64_t key);

void idmap_free(idmap_t *map);
