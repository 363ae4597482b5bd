/* Size classes: the sizes to which requests of up to 32 KiB are rounded. */
#ifndef SEGFIT_TC_SIZE_CLASS_H
#define SEGFIT_TC_SIZE_CLASS_H

#include "tcmalloc/base.h"

enum {
    GRANULE = 8, /* every class is a multiple of this */
    MAX_SMALL = 32 * KIB,
    NO_CLASS = 0, /* of large objects, free pages and memory that is not ours */
    CLASS_COUNT = 173,
};

/* libc promises 16-byte alignment above 8 bytes, so it skips the classes of 24, 40 and 56 bytes. */
typedef enum { FIT_TIGHT, FIT_LIBC, FIT_COUNT } fit_t;

typedef struct {
    uint8_t by_granules[FIT_COUNT][MAX_SMALL / GRANULE + 1];
    uint16_t bytes[CLASS_COUNT];
} size_classes_t;

extern TC_INTERNAL size_classes_t tc_classes;

void tc_classes_init(void);

/* NO_CLASS until tc_classes_init has run, which sends the first request down the slow path. */
TC_FAST size_t class_of(size_t size, fit_t fit) {
    return tc_classes.by_granules[fit][(size + GRANULE - 1) / GRANULE];
}

TC_FAST size_t class_bytes(size_t size_class) {
    return tc_classes.bytes[size_class];
}

#endif
