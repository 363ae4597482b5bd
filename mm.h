/* The lab allocator's interface. With DRIVER it has the mm_ names; without, it is libc's malloc. */
#ifndef SEGFIT_MM_H
#define SEGFIT_MM_H

#include <stdbool.h>
#include <stdio.h>

#ifdef DRIVER
void *mm_malloc(size_t size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t size);
void *mm_calloc(size_t count, size_t size);
#else
#include <stdlib.h>
#endif

/* Starts an empty heap at the current break and forgets any earlier one. False if sbrk fails. */
bool mm_init(void);

/* True, and silent, on a good heap. Otherwise prints the broken invariant, the block and `line`. */
bool mm_checkheap(int line);

#endif
