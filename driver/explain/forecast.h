/* How large one trace's heap would be after some changes to the allocator. */
#pragma once

#include "driver/explain/footprint.h"

typedef enum {
    /* These change where blocks go. */
    CHANGE_GROWTH,    /* grow the heap by no more than is missing */
    CHANGE_SPLITTING, /* split off what a request leaves of a free block */
    CHANGE_REALLOC,   /* resize in place */
    CHANGE_PLACEMENT, /* reuse and merge free blocks, and take the best fit */
    CHANGE_APART,     /* keep small blocks apart from large ones */
    /* These change how large blocks are. */
    CHANGE_ROUNDING, /* round up only to the alignment */
    CHANGE_TAGS,     /* keep only one word of tags */
    CHANGE_SMALLEST, /* allow blocks of MINI_BLOCK bytes */
    CHANGE_HEADERS,  /* keep requests of up to HEADERLESS_REQUEST bytes in slabs, with no tags */
    /* This leaves the heap as it is. */
    CHANGE_SPEED,
    CHANGE_COUNT,
} change_t;

enum {
    MINI_BLOCK = 16,
    HEADERLESS_REQUEST = 128,
    SIZINGS = 1 << (CHANGE_SPEED - CHANGE_ROUNDING), /* the sets of changes to blocks' sizes */
};

typedef unsigned changes_t; /* a set */

static inline changes_t only(change_t change) {
    return 1U << change;
}

static inline bool includes(changes_t changes, change_t change) {
    return (changes & only(change)) != 0;
}

/* A sizing is the part of a set that changes blocks' sizes, as a number below SIZINGS. */
static inline size_t sizing_of(changes_t changes) {
    return (changes >> CHANGE_ROUNDING) % SIZINGS;
}

static inline changes_t changes_of(size_t sizing) {
    return (changes_t)sizing << CHANGE_ROUNDING;
}

/* The header that is usual in the editions with this alignment. */
static inline uint64_t header_size(uint64_t alignment) {
    return alignment >= 16 ? 8 : 4;
}

/* An operation that grew the heap, although a run of bytes that held no block was long enough. */
typedef struct {
    size_t op;
    uint64_t run; /* 0 if such operations are rare */
} missed_fit_t;

typedef struct {
    uint64_t heap_size;
    double savings[CHANGE_ROUNDING]; /* in bytes; best fit's is negative where it does worse */
    double block_peaks[SIZINGS];     /* the most that the blocks' footprints ever add up to */
    double ideal_stretch;            /* ideal's heap over its own blocks' peak */

    /* The evidence. A heap is 0 if it is unknown. */
    uint64_t ideal_heap;
    uint64_t best_fit_heap; /* for the allocator's usual footprints */
    uint64_t last_growth;
    missed_fit_t missed_fit;
    uint64_t small_limit;              /* the largest request that CHANGE_APART calls small */
    size_t most_rounded, most_unsplit; /* operations whose blocks are live at the peak */
} forecast_t;

forecast_t make_forecast(const passed_t *passed, const habits_t *habits,
                         const footprints_t *footprints);

double forecast_heap(const forecast_t *forecast, changes_t changes);
