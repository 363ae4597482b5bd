/* Blocks. The data segment is tiled with them, each a multiple of 16 bytes with an 8-byte header:
 *
 *            | left_heap | tag       | size_low | 8 bytes on, aligned to 16
 *     used   | id or 0   | size_high | size_low | payload ...                           |
 *     free   | id or 0   | FREE, id  |          | two links | size | ...         | size |
 *
 * A used block belongs to no heap. A free block belongs to the heap that it was freed into, and
 * both of its ends say so: its own `tag`, and the `left_heap` of the block on its right. A heap
 * merges only with neighbours that bear its id.
 *
 * That lets the heaps of different threads interleave without a lock. Each of the two fields has
 * one writer, whoever holds the block that it describes. A heap's id is written and erased by that
 * heap alone, so however stale a read is, it cannot show the reader's id wrongly: relaxed loads and
 * stores are enough. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint16_t heap_id_t;

enum {
    BLOCK_ALIGNMENT = 16,
    HEADER_SIZE = 8,
    MIN_BLOCK = 32,
    SIZE_BITS = 47, /* 32 in size_low, 15 in the tag */
    TAG_FREE = 0x8000,
    NO_HEAP = 0,
    MAX_HEAP_ID = TAG_FREE - 1,
};

/* The segment stays below this size, and so does every block. */
static const size_t SIZE_LIMIT = (size_t)1 << SIZE_BITS;

typedef struct block block_t;
struct block {
    _Atomic heap_id_t left_heap;
    _Atomic uint16_t tag;
    uint32_t size_low;

    /* The rest exists only while the block is free. */
    union {
        struct {            /* under best fit */
            block_t *next;  /* of the same size */
            block_t **link; /* the pointer that points here */
        };
        struct { /* under first fit */
            block_t *lower, *higher;
        };
    };
    size_t size;       /* in the smallest block, this is the footer too */
    block_t *child[2]; /* under best fit, in large blocks only */
};

_Static_assert(offsetof(block_t, next) == HEADER_SIZE, "the payload follows the header");
_Static_assert(offsetof(block_t, child) == MIN_BLOCK, "the smallest block holds links and size");

/* The block size for a request; SIZE_LIMIT, which no heap can supply, if it is too large. */
static inline size_t block_size_for(size_t request) {
    if (request >= SIZE_LIMIT - MIN_BLOCK)
        return SIZE_LIMIT;
    const size_t size = (request + HEADER_SIZE + BLOCK_ALIGNMENT - 1) & -(size_t)BLOCK_ALIGNMENT;
    return size < MIN_BLOCK ? MIN_BLOCK : size;
}

static inline block_t *block_at(const block_t *block, size_t offset) {
    return (block_t *)((const char *)block + offset);
}

static inline void *block_payload(block_t *block) {
    return (char *)block + HEADER_SIZE;
}

/* ---- Reading ---- */

static inline uint16_t block_tag(const block_t *block) {
    return atomic_load_explicit(&block->tag, memory_order_relaxed);
}

static inline bool block_is_free(const block_t *block) {
    return block_tag(block) & TAG_FREE;
}

static inline bool block_is_free_in(const block_t *block, heap_id_t id) {
    return block_tag(block) == (TAG_FREE | id);
}

static inline size_t block_used_size(const block_t *block) {
    return (size_t)block_tag(block) << 32 | block->size_low;
}

static inline heap_id_t block_left_heap(const block_t *block) {
    return atomic_load_explicit(&block->left_heap, memory_order_relaxed);
}

/* Only for the heap that block_left_heap names. */
static inline size_t block_left_size(const block_t *block) {
    return ((const size_t *)block)[-1];
}

/* ---- Writing ---- */

static inline void block_set_tag(block_t *block, uint16_t tag) {
    atomic_store_explicit(&block->tag, tag, memory_order_relaxed);
}

static inline void block_set_left_heap(block_t *block, heap_id_t id) {
    atomic_store_explicit(&block->left_heap, id, memory_order_relaxed);
}

static inline void block_mark_used(block_t *block, size_t size) {
    block_set_tag(block, (uint16_t)(size >> 32));
    block->size_low = (uint32_t)size;
    block_set_left_heap(block_at(block, size), NO_HEAP);
}

static inline void block_mark_free(block_t *block, size_t size, heap_id_t id) {
    block_t *right = block_at(block, size);
    block_set_tag(block, TAG_FREE | id);
    block->size = size;
    ((size_t *)right)[-1] = size;
    block_set_left_heap(right, id);
}
