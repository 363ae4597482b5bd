/* The page heap: hands out spans by best fit, and grows when none fits. The caller holds neither
 * the heap's lock nor the source's. These keep errno. */
#ifndef SEGFIT_TC_PAGE_HEAP_H
#define SEGFIT_TC_PAGE_HEAP_H

#include "tcmalloc/base/span.h"

/* A span that starts at a multiple of `alignment` pages, or NULL. With NO_CLASS it is a large
 * block; with any other it must be no longer than a leaf of the page map. */
span_t *tc_heap_allocate(size_t length, size_t alignment, size_t size_class);

/* Frees a chain of spans, which are linked by `next`. */
void tc_heap_free_chain(span_t *chain);

/* Changes the length of a large block without moving it. False if there is no room. */
bool tc_heap_resize(span_t *span, size_t length);

/* A descriptor for a huge block, or NULL. */
span_t *tc_heap_lend_descriptor(void);
void tc_heap_take_back_descriptor(span_t *span);

static inline void heap_free(span_t *span) {
    span->next = NULL;
    tc_heap_free_chain(span);
}

#endif
