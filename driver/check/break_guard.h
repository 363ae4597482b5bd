/* Guards the memory past the break. Whole pages are protected; the rest of the break's own page
 * holds a canary, which mem_sbrk replaces with the real contents as it hands bytes out. */
#pragma once

#include "driver/check/failure.h"

enum { GUARD_CANARY = 0xa5 };

typedef enum {
    GUARD_WRITES, /* reading is allowed, as the older labs allowed it */
    GUARD_ALL,
    GUARD_PAGES, /* no canary: just what the 2022 lab does, for timing */
} guard_t;

/* Raise it on an empty heap, and lower it before the heap is reset. */
void guard_raise(guard_t kind);
void guard_lower(void);

/* The first byte past the break that was written, or 0. The damage gets its value, and as `first`
 * how far past the break it then was. */
uintptr_t guard_breach(damage_t *damage);
