/* What the allocator's source says at a place. */
#pragma once

#include "driver/check/symbols.h"

/* The line's text without its indentation, or NULL. The caller frees it. */
char *source_text_at(const place_t *place);

/* The first place that is not in a one-line accessor, or else the outermost. NULL if there are
 * none. */
const place_t *past_accessors(const places_t *places);
