/* The seam between the allocator and its memory. A build links one source:
 *
 *   source_mmap.c and source_os.c    the libraries
 *   source_sbrk.c and source_os.c    the hand-in
 *   source_memlib.c                  the driver
 *
 * The page heap's lock is held around every call. */
#ifndef SEGFIT_TC_SOURCE_H
#define SEGFIT_TC_SOURCE_H

#include "tcmalloc/base.h"

/* Whole pages. `start` is NULL if there were none to be had. */
typedef struct {
    char *start;
    size_t bytes;
    bool zeroed;
} region_t;

/* At least `bytes`, a multiple of PAGE_BYTES; if possible, right after the previous region. */
region_t tc_source_grow(size_t bytes);

/* The same for the allocator's own records; if possible, out of the way of the heap. */
region_t tc_source_metadata(size_t bytes);

/* Lets the OS have the memory behind these pages, which stay usable and will read as zeros.
 * False if that cannot be done. Keeps errno. */
bool tc_source_release(char *start, size_t bytes);

/* A cheap, coarse clock that never goes back. */
uint64_t tc_source_milliseconds(void);

#endif
