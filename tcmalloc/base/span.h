/* The descriptor of a span, and lists of descriptors. */
#ifndef SEGFIT_TC_SPAN_H
#define SEGFIT_TC_SPAN_H

#include "tcmalloc/base/base.h"

enum { SPAN_MAX_OBJECTS = PAGE_BYTES / 8, SPAN_WORDS = SPAN_MAX_OBJECTS / WORD_BITS };

typedef enum {
    SPAN_SPARE, /* an unused descriptor */
    SPAN_FREE,
    SPAN_LARGE,
    SPAN_SMALL,
    SPAN_HUGE,    /* a mapping of its own, outside the page heap */
    SPAN_LEAVING, /* free, but on no list while its pages go back to the OS */
} span_state_t;

/* The pages from `first` up to, but not including, `end`. */
typedef struct {
    page_t first, end;
} extent_t;

typedef struct span {
    /* These change only under the page heap's lock. */
    extent_t pages;
    extent_t dirty; /* all other pages of a free or just allocated span are zeros, not resident */
    uint8_t state;  /* a span_state_t */

    /* The rest belongs to whichever tier has the span. */
    uint8_t size_class; /* of a small span's objects */
    uint8_t run_class;  /* of a large block that a thread may cache */
    bool is_cached;     /* a large block that is free, in a thread's cache or an inbox */
    bool is_trimmed;    /* a small span whose free pages are not resident */
    uint8_t lane;       /* of a small span, or of a large block with a run class */

    uint32_t reciprocal; /* 2^32 / the object size, rounded up */
    uint16_t capacity;
    uint16_t free_count; /* the number of bits set in free_objects */

    struct span *next, *previous;
    union {
        uint64_t free_objects[SPAN_WORDS]; /* of a small span */
        struct span *children[2];          /* of a long run, in the tree of those */
    };
} span_t;

_Static_assert(sizeof(span_t) <= 2 * CACHE_LINE, "a descriptor takes two cache lines");

static inline size_t extent_length(extent_t extent) {
    return extent.end - extent.first;
}

static inline size_t extent_bytes(extent_t extent) {
    return extent_length(extent) * PAGE_BYTES;
}

static inline bool extent_holds(extent_t extent, page_t page) {
    return page - extent.first < extent_length(extent);
}

/* The part of `extent` that lies within `bounds`. */
static inline extent_t extent_clip(extent_t extent, extent_t bounds) {
    return (extent_t){clamp_size(extent.first, bounds.first, bounds.end),
                      clamp_size(extent.end, bounds.first, bounds.end)};
}

/* The shortest extent that holds the pages of both. */
static inline extent_t extent_hull(extent_t low, extent_t high) {
    if (extent_length(low) == 0)
        return high;
    return extent_length(high) == 0 ? low : (extent_t){low.first, high.end};
}

static inline char *span_start(const span_t *span) {
    return page_address(span->pages.first);
}

/* Divides by multiplying, which is exact wherever an object starts. */
static inline size_t divide_exactly(size_t offset, uint64_t reciprocal) {
    return (size_t)(offset * reciprocal >> 32);
}

static inline bool span_object_is_free(const span_t *span, size_t index) {
    return (span->free_objects[index / WORD_BITS] & bit_of(index)) != 0;
}

static inline void span_push(span_t **list, span_t *span) {
    span->previous = NULL;
    span->next = *list;
    if (*list != NULL)
        (*list)->previous = span;
    *list = span;
}

static inline void span_unlink(span_t **list, span_t *span) {
    if (span->next != NULL)
        span->next->previous = span->previous;
    if (span->previous != NULL)
        span->previous->next = span->next;
    else
        *list = span->next;
}

#endif
