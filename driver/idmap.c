#include "idmap.h"

#include <stdlib.h>

#include "random.h"

struct idmap_entry {
    uint64_t key;
    uint32_t value;
    bool used;
};

/* Consecutive keys, the usual case, stay together in runs of 16; the runs are scattered. */
static struct idmap_entry *find(const idmap_t *map, uint64_t key) {
    for (size_t at = random_mix(key / 16) + key % 16;; at += 17) {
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
    if (3 * map->count >= 2 * map->capacity)
        grow(map);
    struct idmap_entry *entry = find(map, key);
    map->count += !entry->used;
    entry->key = key;
    entry->used = true;
    return &entry->value;
}

void idmap_free(idmap_t *map) {
    free(map->entries);
    *map = (idmap_t){0};
}
