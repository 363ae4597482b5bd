/* An allocator, built so that its accesses are watched and its checker can be called. */
#pragma once

#include "driver/check/symbols.h"

typedef struct {
    const allocator_t *build; /* NULL if it could not be made */
    globals_t globals;
} specimen_t;

specimen_t specimen_build(const allocator_t *allocator, bool with_debug);
void specimen_destroy(specimen_t *specimen);
