/* Guards the memory past the break. Whole pages are protected; the rest of the break's own page
 * holds a canary, which mem_sbrk replaces with the real contents as it hands bytes out. */
#ifndef SEGFIT_FENCE_H
#define SEGFIT_FENCE_H

#include "failure.h"

enum { FENCE_CANARY = 0xa5 };

typedef enum {
    FENCE_WRITES, /* reading is allowed, as the older labs allowed it */
    FENCE_ALL,
    FENCE_PAGES, /* no canary: just what the 2022 lab does, for timing */
} fence_t;

/* Raise it on an empty heap, and lower it before the heap is reset. */
void fence_raise(fence_t kind);
void fence_lower(void);

/* The first byte past the break that was written, or 0. The damage gets its value, and as `first`
 * how far past the break it then was. */
uintptr_t fence_breach(damage_t *damage);

#endif
