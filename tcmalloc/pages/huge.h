/* Huge blocks: each is a mapping of its own, so it starts as untouched zeros, is resized without
 * copying, and leaves nothing behind. A few freed ones are kept for a while, for programs that
 * cycle big buffers. These keep errno. */
#ifndef SEGFIT_TC_HUGE_H
#define SEGFIT_TC_HUGE_H

#include <stdatomic.h>

#include "tcmalloc/base/span.h"
#include "tcmalloc/os/source.h"

enum { MIN_HUGE = 32 * MIB };

typedef struct {
    size_t blocks, pages; /* in use */
    size_t cached_pages;
} huge_totals_t;

/* mallopt can send all blocks to the page heap. */
extern TC_INTERNAL atomic_bool tc_huge_is_off;

/* NULL if there is no memory. The span's `dirty` says which pages may not be zeros. */
span_t *tc_huge_allocate(size_t size, size_t alignment);

/* The live huge block that starts at `block`, if any. */
span_t *tc_huge_find(const void *block);

/* May move the block. False leaves it as it was. */
bool tc_huge_resize(span_t *span, size_t size);

void tc_huge_free(span_t *span);

/* Unmaps the cached pages that the policy of retention.h does not keep. */
void tc_huge_shed(bool period_is_over);

/* Unmaps cached pages, oldest first, until at least `wanted` have gone. Returns how many did. */
size_t tc_huge_evict(size_t wanted);

huge_totals_t tc_huge_totals(void);

static inline bool is_huge(size_t size) {
    return size >= MIN_HUGE && tc_source_can_map && !tc_huge_is_off;
}

#endif
