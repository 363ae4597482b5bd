/* A header or a footer, as the textbooks have it: a block's size, with flags in the low bits. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { TAG_FLAGS = 7, TAG_ALLOCATED = 1 };

static inline uint64_t tag_size(uint64_t tag) {
    return tag & ~(uint64_t)TAG_FLAGS;
}

static inline bool tag_is_allocated(uint64_t tag) {
    return (tag & TAG_ALLOCATED) != 0;
}
