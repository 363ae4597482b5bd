/* Where an allocator keeps its headers and links, worked out from what it wrote. */
#pragma once

#include "driver/why/recording/recording.h"

typedef struct {
    uint64_t tag_width;
    uint64_t payload_offset; /* from the header */
    uint64_t previous_bit;   /* "the block before is allocated"; 0 if all blocks have footers */
    bool sets_third_bit;     /* some tag has the flag that is neither that one nor "allocated" */
    uintptr_t first_header;
    uintptr_t first_usable; /* the header of the first block that is no prologue */
    uint64_t link_width;    /* 0 if free blocks hold no links */
    bool doubly_linked;
    bool null_ended; /* so its lists are not rings */
} layout_t;

/* False if the heap does not look like a textbook one. */
bool find_layout(const recording_t *recording, layout_t *layout);

/* A link is a pointer, or else an offset from the heap's start. */
enum { OFFSET_WIDTH = 4, POINTER_WIDTH = 8 };

static inline bool is_link_width(uint64_t length) {
    return length == OFFSET_WIDTH || length == POINTER_WIDTH;
}
