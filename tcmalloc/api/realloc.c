#include "tcmalloc/api/realloc.h"

#include "tcmalloc/api/fast_path.h"
#include "tcmalloc/central/central.h"
#include "tcmalloc/pages/huge.h"
#include "tcmalloc/pages/page_heap.h"
#include "tcmalloc/pages/retention.h"
#include "tcmalloc/thread/registry.h"

enum { MAX_UNEVEN_CLASS = 64 }; /* the classes up to here are not all aligned alike */

TC_FAST size_t live_class_of(const void *block) {
    const size_t size_class = map_class(page_of(block));
    if (CHECKS_EVERY_CALL && size_class != NO_CLASS && !tc_central_is_out(size_class, block))
        tc_abort("use of a block that is already freed", block);
    return size_class;
}

size_t tc_block_size(const void *block) {
    if (block == NULL)
        return 0;
    const size_t size_class = live_class_of(block);
    return size_class != NO_CLASS ? class_bytes(size_class)
                                  : extent_bytes(tc_large_span_of(block)->pages);
}

/* Whether a block of `usable` bytes holds `size` with too little waste to be worth a change. */
static bool fits_as_it_is(size_t usable, size_t size, fit_t fit) {
    if (size > usable)
        return false;
    return usable <= MAX_UNEVEN_CLASS ? class_bytes(class_of(size, fit)) == usable
                                      : usable - size < usable / 2;
}

/* A block that had to move in order to grow is likely to grow again. Leaving it room keeps the
 * total of the copying linear. */
TC_FAST void *allocate_successor(size_t usable, size_t size, fit_t fit) {
    const size_t ample = round_up(usable + usable / 4, 16);
    if (usable >= KIB && usable < size && size < ample) {
        void *block = allocate(ample, fit);
        if (block != NULL)
            return block;
    }
    return allocate(size, fit);
}

static void *move_block(void *block, size_t usable, size_t size, fit_t fit) {
    void *successor = allocate_successor(usable, size, fit);
    if (successor == NULL)
        return size <= usable ? block : NULL; /* so shrinking never fails */
    memcpy(successor, block, min_size(usable, size));
    deallocate(block);
    return successor;
}

/* Tries to resize a large or huge block without copying it. */
static bool resize_span(span_t *span, size_t size, fit_t fit) {
    if (size <= MAX_SMALL || size > MAX_REQUEST)
        return false;
    if (span->state == SPAN_HUGE)
        return size >= MIN_HUGE / 2 && tc_huge_resize(span, size);
    if (fits_as_it_is(extent_bytes(span->pages), size, fit))
        return true;
    const bool keeps_class = span->run_class != NO_CLASS && size <= MAX_CACHED_RUN;
    if (is_huge(size) || !tc_heap_resize(span, pages_for(keeps_class ? roomy_size(size) : size)))
        return false;
    span->run_class = (uint8_t)(keeps_class ? run_class_of(size) : NO_CLASS);
    return true;
}

static TC_SLOW void *reallocate_large(void *block, size_t size, fit_t fit) {
    span_t *span = tc_large_span_of(block);
    if (!resize_span(span, size, fit))
        return move_block(block, extent_bytes(span->pages), size, fit);
    if (tc_fresh_pages > 0)
        tc_upkeep();
    return span_start(span);
}

void *tc_reallocate(void *block, size_t size, fit_t fit) {
    if (block == NULL)
        return allocate(size, fit);
    if (size == 0) {
        deallocate(block);
        return NULL;
    }
    const size_t size_class = live_class_of(block);
    if (size_class == NO_CLASS)
        return reallocate_large(block, size, fit);
    const size_t usable = class_bytes(size_class);
    return fits_as_it_is(usable, size, fit) ? block : move_block(block, usable, size, fit);
}
