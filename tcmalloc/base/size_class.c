#include "tcmalloc/base/size_class.h"

size_classes_t tc_classes;

/* Steps are powers of two, so the class of a multiple of 2^n is itself a multiple of 2^n.
 * Aligned allocation relies on that. */
static size_t step_after(size_t bytes) {
    if (bytes < 64)
        return 8;
    if (bytes < 256)
        return 16;
    if (bytes < 512)
        return 32;
    return bytes < 2048 ? 64 : 256;
}

static bool suits(size_t bytes, fit_t fit) {
    return fit == FIT_TIGHT || bytes == 8 || (bytes % 16 == 0 && bytes == roomy_size(bytes));
}

/* Moves on to the first class that holds `size`, and returns its key. */
static class_key_t advance(size_t *size_class, size_t size, fit_t fit) {
    while (class_bytes(*size_class) < size || !suits(class_bytes(*size_class), fit))
        ++*size_class;
    return (class_key_t)(*size_class * BIN_BYTES);
}

void tc_classes_init(void) {
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        const size_t previous = class_bytes(size_class - 1);
        tc_classes.bytes[size_class] = (uint16_t)(previous + step_after(previous));
    }
    for (fit_t fit = FIT_TIGHT; fit < FIT_COUNT; fit++) {
        size_t size_class = 1;
        for (size_t size = 0; size <= MAX_TINY; size++)
            tc_classes.tiny[fit][size] = advance(&size_class, size, fit);
        for (size_t size = MAX_TINY + 1; size <= MAX_SMALL; size += COARSE_STEP)
            tc_classes.coarse[fit][size / COARSE_STEP] = advance(&size_class, size, fit);
    }
}
