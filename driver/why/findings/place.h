/* Places in the source. A lone one owns its strings. */
#pragma once

#include "driver/check/symbols.h"

place_t place_create(const char *function, const char *path, uint32_t line);
place_t place_copy(const place_t *place);
void place_destroy(place_t *place);

bool is_same_line(const place_t *place, const place_t *other);

enum { MOST_FRAMES = 12 };

/* The calls that were under way at an access, innermost first. Their strings are borrowed. */
typedef struct {
    place_t places[MOST_FRAMES];
    size_t count;
    size_t doer;     /* the innermost that is not in a helper */
    size_t caller;   /* the next such one, or the doer if there is none */
    bool in_checker; /* so the access is no part of the allocator's work */
} frames_t;
