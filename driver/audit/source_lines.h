/* The lines of source that made recorded writes. */
#pragma once

#include "driver/audit/result.h"
#include "driver/why/recording/recording.h"

/* A write's stack, without the innermost frames if those are only helpers. */
typedef struct {
    const event_t *write;
    size_t first_frame;
} origin_t;

/* One place for each origin, past any accessor. The caller frees them with places_destroy. */
places_t locate_origins(const allocator_t *build, const origin_t *origins, size_t count);
void places_destroy(places_t *places);

source_line_t source_line_at(const place_t *place);
