/* Size classes: the sizes to which requests are rounded up. */
#ifndef SEGFIT_TC_SIZE_CLASS_H
#define SEGFIT_TC_SIZE_CLASS_H

#include "tcmalloc/base/base.h"

enum {
    NO_CLASS = 0,

    MAX_SMALL = 32 * KIB,
    CLASS_COUNT = 173,
    MAX_TINY = KIB,   /* up to here, the size itself indexes the table of classes */
    COARSE_STEP = 64, /* every class above MAX_TINY is a multiple of this */

    STEP_BITS = 3, /* a roomy fit has 2^STEP_BITS classes to each doubling */
    MAX_CACHED_RUN = MIB,
    RUN_CLASS_COUNT = 1 + (5 << STEP_BITS), /* five doublings above MAX_SMALL */
};

/* tc_malloc fits tightly, as its assignment asks: any class, and whole pages beyond those.
 * malloc gives a little room. It skips the classes that would break libc's promise of 16-byte
 * alignment. It also takes wider steps, on up to MAX_CACHED_RUN, so that a block which was just
 * freed is likelier to suit the next request. */
typedef enum { FIT_TIGHT, FIT_ROOMY, FIT_COUNT } fit_t;

/* The tables that the fast paths read hold keys. A class's key is its number times the size of a
 * bin, so one addition leads from the key to the bin. */
typedef uint16_t class_key_t;

enum { BIN_BYTES = 4 * sizeof(void *) };

typedef struct {
    class_key_t tiny[FIT_COUNT][MAX_TINY + 1];
    class_key_t coarse[FIT_COUNT][MAX_SMALL / COARSE_STEP];
    uint16_t bytes[CLASS_COUNT];
} size_classes_t;

extern TC_INTERNAL size_classes_t tc_classes;

void tc_classes_init(void);

/* NO_CLASS until tc_classes_init has run, which sends the first request down the slow path. */
TC_FAST size_t class_key_of(size_t size, fit_t fit) {
    return TC_UNLIKELY(size > MAX_TINY) ? tc_classes.coarse[fit][(size - 1) / COARSE_STEP]
                                        : tc_classes.tiny[fit][size];
}

TC_FAST size_t class_of(size_t size, fit_t fit) {
    return class_key_of(size, fit) / BIN_BYTES;
}

TC_FAST size_t class_bytes(size_t size_class) {
    return tc_classes.bytes[size_class];
}

/* log2 of the distance between the roomy classes around `size`, which is above 2^STEP_BITS. */
static inline size_t roomy_step_bits(size_t size) {
    return highest_bit(size - 1) - STEP_BITS;
}

static inline size_t roomy_size(size_t size) {
    return round_up(size, (size_t)1 << roomy_step_bits(size));
}

/* For a size above MAX_SMALL, up to MAX_CACHED_RUN. */
static inline size_t run_class_of(size_t size) {
    const size_t bits = roomy_step_bits(size);
    const size_t doublings = bits - roomy_step_bits(MAX_SMALL + 1);
    return 1 + (doublings << STEP_BITS) + ((size - 1) >> bits) - (1 << STEP_BITS);
}

#endif
