#include "support/idmap.h"

#include <stdbool.h>
#include <stdlib.h>

#include "support/memory.h"
#include "support/numbers.h"
#include "support/random.h"

struct idmap_entry {
    uint64_t key;
    uint32_t value;
    bool used;
};

/* Neighbouring keys, the usual case, start in neighbouring entries. */
static inline size_t home_of(uint64_t key) {
    return random_mix(key / 16) + key % 16;
}

/* Each key probes with a stride of its own, so that neighbours do not pile up. */
static struct idmap_entry *find(const idmap_t *map, uint64_t key) {
    for (size_t at = home_of(key);; at += random_mix(key) | 1) {
        struct idmap_entry *entry = &map->entries[at & (map->capacity - 1)];
        if (!entry->used || entry->key == key)
            return entry;
    }
}

static void grow(idmap_t *map) {
    const idmap_t old = *map;
    map->capacity = max_u64(2 * old.capacity, 256);
    map->entries = allocate(map->capacity, sizeof *map->entries);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].used)
            *find(map, old.entries[i].key) = old.entries[i];
    free(old.entries);
}

uint32_t *idmap_at(idmap_t *map, uint64_t key) {
    if (2 * map->count >= map->capacity)
        grow(map);
    struct idmap_entry *entry = find(map, key);
    map->count += !entry->used;
    entry->key = key;
    entry->used = true;
    return &entry->value;
}

void idmap_prefetch(const idmap_t *map, uint64_t key) {
    if (map->capacity != 0)
        __builtin_prefetch(&map->entries[home_of(key) & (map->capacity - 1)]);
}

void idmap_free(idmap_t *map) {
    free(map->entries);
    *map = (idmap_t){0};
}
