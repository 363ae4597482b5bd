/* How much of the heap each block takes. A block's footprint runs from its payload to the first
 * address where another payload could start, so it counts one header, whichever block's that is. */
#pragma once

#include "driver/explain/probe.h"

typedef struct {
    /* Both have an entry for each operation, which is 0 if it leaves no block. */
    uint64_t *usual;  /* the least that the allocator gives to a request of that size */
    uint64_t *actual; /* measured for the blocks that are live at the peak; for others, the usual */
    bool probed;      /* if not, the blocks at the peak have their usual footprints too */
    uint64_t preamble; /* the bytes at the heap's start that can never be handed out */
    size_t *at_peak;   /* the operations whose blocks are live at the peak, by address */
    size_t peak_count;
    size_t reallocs, needless_moves; /* of those, the ones that moved with no block in their way */
} footprints_t;

footprints_t measure_footprints(const passed_t *passed, const habits_t *habits);
void footprints_destroy(footprints_t *footprints);

/* The footprint of a request that is given its tags and is rounded no further than it must be. */
uint64_t plain_footprint(uint64_t request, uint64_t tags, uint64_t smallest, uint64_t alignment);
