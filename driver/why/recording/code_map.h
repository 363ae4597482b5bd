/* The source lines behind a recording's events. */
#pragma once

#include "driver/why/findings/place.h"
#include "driver/why/recording/recording.h"
#include "driver/why/source/outline.h"
#include "support/idmap.h"

typedef struct {
    const recording_t *recording;
    outline_t outline;
    strings_t helpers; /* the names of those among its functions */
    idmap_t index;     /* from a code offset to its position in `places`, plus 1 */
    places_t *places;  /* NULL without addr2line */
    size_t place_count;
} code_map_t;

code_map_t code_map_create(const recording_t *recording);
void code_map_destroy(code_map_t *code);

/* There are none for a payload's filling, or without addr2line. They borrow from the map. */
frames_t frames_of(code_map_t *code, size_t event);

/* How many of their outermost frames are the same calls, from the same lines. */
size_t shared_callers(const frames_t *one, const frames_t *other);

/* Whether one call of one function did both, itself or through its helpers. */
bool have_same_doer(const frames_t *one, const frames_t *other);
