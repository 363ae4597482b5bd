/* The page heap: hands out spans, and keeps the free ones as runs that never touch each other. */
#ifndef SEGFIT_TC_PAGE_HEAP_H
#define SEGFIT_TC_PAGE_HEAP_H

#include "tcmalloc/lock.h"
#include "tcmalloc/retention.h"
#include "tcmalloc/span.h"

enum { LONG_RUN = 256 }; /* pages */

typedef struct {
    _Alignas(CACHE_LINE) lock_t lock;
    size_t total_pages, free_pages, dirty_pages;
    page_t end;     /* of the latest region, where the next is likely to start */
    span_t *spares; /* descriptors to use again */
    retention_t retention;
    uint64_t nonempty[LONG_RUN / WORD_BITS + 1]; /* a bit for each list in `runs` */
    span_t *runs[LONG_RUN + 1];                  /* by length; the last has all the long runs */
} page_heap_t;

extern TC_INTERNAL page_heap_t tc_heap;

/* A span that starts at a multiple of `alignment` pages, or NULL. With NO_CLASS it is a large
 * object; with any other it must be shorter than LONG_RUN. */
span_t *tc_heap_allocate(size_t length, size_t alignment, size_t size_class);

void tc_heap_free(span_t *span);

/* Changes the length of a large object without moving it. False if there is no room. */
bool tc_heap_resize(span_t *span, size_t length);

/* Gives every dirty page back to the OS, and returns their number. */
size_t tc_heap_release_all(void);

static inline size_t run_list_of(size_t length) {
    return min_size(length, LONG_RUN);
}

#endif
