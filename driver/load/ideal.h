/* The yardstick for utilization: exact best fit, lowest address first, with no metadata in the
 * heap. It keeps its books in libc's memory, so it breaks the lab's rules and is no model for an
 * mm.c. Each call takes logarithmic time. */
#pragma once

#include "support/common.h"

enum { IDEAL_UNIT = 16 }; /* every block is a multiple of this */

bool ideal_init(void);
void *ideal_malloc(size_t size);
void ideal_free(void *ptr);

/* Resizes in place if the block shrinks, or if enough free space or the break follows it. */
bool ideal_resize(void *ptr, size_t size);

/* Tries ideal_resize first. This is the only call that touches the heap. */
void *ideal_realloc(void *ptr, size_t size);
