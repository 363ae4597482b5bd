/* The seam between the allocator and its memory. A build links one source:
 *
 *   source_mmap.c and source_pages.c                        the libraries
 *   source_sbrk.c, source_pages.c and source_contiguous.c   the hand-in
 *   source_memlib.c and source_contiguous.c                 the driver
 *
 * A function whose name ends in _locked needs tc_source_lock. Only moving a break changes errno. */
#ifndef SEGFIT_TC_SOURCE_H
#define SEGFIT_TC_SOURCE_H

#include "tcmalloc/base/base.h"

enum {
    CHUNK_BYTES = 2 * MIB, /* a huge page, and the unit in which the heap is mapped and unmapped */
    CHUNK_PAGES = CHUNK_BYTES / PAGE_BYTES,
    MAX_OS_PAGE = 64 * KIB,
};

/* Whole pages. `start` is NULL if there were none to be had. */
typedef struct {
    char *start;
    size_t bytes;
    bool zeroed;
    bool follows_dense; /* the program has touched most of what it last got */
} region_t;

/* ---- The heap ---- */

/* Where the heap is likely to start. Called before the first growth. */
char *tc_source_origin(void);

/* At least `bytes`, a multiple of PAGE_BYTES; if possible, right after other pages of the heap. */
region_t tc_source_grow_locked(size_t bytes, bool for_small);

/* The same for the allocator's own records; if possible, out of the way of the heap. */
region_t tc_source_metadata_locked(size_t bytes);

/* Gives up the addresses of whole chunks. False if that cannot be done. */
bool tc_source_shrink_locked(char *start, size_t bytes);

/* ---- Pages ---- */

/* Whether tc_source_release frees any memory. */
extern TC_INTERNAL const bool tc_source_can_release;

/* Lets the OS have the memory behind these pages, which stay usable and will read as zeros. */
void tc_source_release(char *start, size_t bytes);

/* Makes pages read as zeros, in whichever way is cheaper. */
void tc_source_clear(char *start, size_t bytes);

/* The most that the process could have, by its limits and the machine's memory. */
size_t tc_source_capacity(void);

/* ---- Mappings apart from the heap, whose sizes are multiples of MAX_OS_PAGE ---- */

extern TC_INTERNAL const bool tc_source_can_map;

/* Zeros, or NULL. */
char *tc_source_map(size_t bytes, size_t alignment);

/* Resizes without copying, and returns the new address. NULL leaves the mapping as it was. */
char *tc_source_remap(char *start, size_t bytes, size_t new_bytes);

/* Takes off what the program has asked fork and core dumps to do with a mapping. */
void tc_source_clear_marks(char *start, size_t bytes);

void tc_source_unmap(char *start, size_t bytes);

#endif
