/* A rule that nearly every healthy run breaks is no rule of this allocator's. */
#pragma once

#include "driver/why/rules/suspect.h"

typedef struct {
    bool is_exempt[FAULT_COUNT];
} exemptions_t;

/* Records a few random traces that the search's allocator passes. */
exemptions_t find_exemptions(const search_t *search);
