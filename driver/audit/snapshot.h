/* A copy of the allocator's heap and variables, for use in a pause of the rig. */
#pragma once

#include "driver/check/symbols.h"

typedef struct {
    const globals_t *globals;
    size_t heap_size;
    char *bytes; /* the heap's, and then each variable's */
} snapshot_t;

snapshot_t snapshot_take(const globals_t *globals);
void snapshot_destroy(snapshot_t *snapshot);

/* Whether the heap has changed since, or a variable that pointed into it. A checker may well keep
 * counts of its own in other variables. */
bool heap_differs_from(const snapshot_t *snapshot, size_t pointer_size);

void snapshot_restore(const snapshot_t *snapshot);
