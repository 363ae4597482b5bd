/* Places in the source that own their strings. */
#pragma once

#include "driver/check/symbols.h"

place_t place_create(const char *function, const char *path, uint32_t line);
place_t place_copy(const place_t *place);
void place_destroy(place_t *place);
