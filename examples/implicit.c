/*
 * implicit.c: the simplest allocator that reuses memory. Copy it and make it yours.
 *
 *     ./mdriver --allocator examples/implicit.c
 *
 * The heap is a row of blocks. Each has a tag at both ends, which holds the block's size and, in
 * the lowest bit, whether it is allocated. Sizes are multiples of 16, so that bit is spare.
 *
 *     | prologue tag | tag  payload  tag | tag  payload  tag | ... | epilogue tag |
 *                         ^ 16-byte aligned
 *
 * The front tag leads to the next block and the back tag to the previous one, so the blocks form a
 * list without any pointers: an implicit list. The prologue and epilogue look allocated, which
 * spares the first and last blocks any special case.
 *
 * malloc walks every block, which is why this is slow. The usual next steps are a list of just the
 * free blocks, then one list for each size, then no back tag on allocated blocks.
 */
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

/* The heap grows by at least this much. mtune can try other values. */
#ifndef CHUNKSIZE
#define CHUNKSIZE 4096
#endif

typedef size_t tag_t; /* a block is known by the address of its front tag */

enum { TAG = sizeof(tag_t), ALIGN = 16, MIN_BLOCK = 2 * TAG + ALIGN, ALLOCATED = 1 };

static tag_t *first_block;

static size_t size_of(const tag_t *tag) {
    return *tag & ~(tag_t)ALLOCATED;
}

static bool is_free(const tag_t *tag) {
    return !(*tag & ALLOCATED);
}

static tag_t *next_block(tag_t *block) {
    return block + size_of(block) / TAG;
}

static size_t round_up(size_t size) {
    return (size + ALIGN - 1) / ALIGN * ALIGN;
}

static void set_tags(tag_t *block, size_t size, bool allocated) {
    block[0] = size | allocated;
    block[size / TAG - 1] = size | allocated;
}

/* Frees a block and merges it with free neighbours, so that no two free blocks ever touch. */
static tag_t *coalesce(tag_t *block) {
    size_t size = size_of(block);
    if (is_free(next_block(block)))
        size += size_of(next_block(block));
    if (is_free(block - 1)) { /* the previous block's back tag */
        size += size_of(block - 1);
        block -= size_of(block - 1) / TAG;
    }
    set_tags(block, size, false);
    return block;
}

/* The old epilogue becomes the new block's front tag. */
static tag_t *extend_heap(size_t size) {
    tag_t *old_break = mem_sbrk((intptr_t)size);
    if (old_break == (void *)-1)
        return NULL;
    tag_t *block = old_break - 1;
    set_tags(block, size, true);
    *next_block(block) = ALLOCATED;
    return coalesce(block);
}

static tag_t *first_fit(size_t size) {
    for (tag_t *block = first_block; size_of(block) != 0; block = next_block(block))
        if (is_free(block) && size_of(block) >= size)
            return block;
    return NULL;
}

/* Allocates the front of a free block. The rest stays free, if it is big enough to be a block. */
static void place(tag_t *block, size_t size) {
    const size_t rest = size_of(block) - size;
    if (rest < MIN_BLOCK) {
        set_tags(block, size + rest, true);
    } else {
        set_tags(block, size, true);
        set_tags(next_block(block), rest, false);
    }
}

/* The driver calls this again and again, so it has to set every global. */
bool mm_init(void) {
    tag_t *start = mem_sbrk(2 * TAG);
    if (start == (void *)-1)
        return false;
    start[0] = start[1] = ALLOCATED; /* the prologue and the epilogue, both of size 0 */
    first_block = &start[1];
    return true;
}

void *mm_malloc(size_t size) {
    if (size == 0 || size > SIZE_MAX / 4) /* or the sums below would wrap around */
        return NULL;
    const size_t need = round_up(size + 2 * TAG);
    tag_t *block = first_fit(need);
    if (block == NULL &&
        (block = extend_heap(need > CHUNKSIZE ? need : round_up(CHUNKSIZE))) == NULL)
        return NULL;
    place(block, need);
    return block + 1;
}

void mm_free(void *ptr) {
    if (ptr != NULL)
        coalesce((tag_t *)ptr - 1);
}

void *mm_realloc(void *ptr, size_t size) {
    void *moved = mm_malloc(size);
    if (moved == NULL && size != 0)
        return NULL; /* the old block stays as it was */
    if (ptr != NULL && moved != NULL) {
        const size_t held = size_of((tag_t *)ptr - 1) - 2 * TAG;
        memcpy(moved, ptr, held < size ? held : size);
    }
    mm_free(ptr);
    return moved;
}

void *mm_calloc(size_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *ptr = mm_malloc(count * size);
    return ptr != NULL ? memset(ptr, 0, count * size) : NULL;
}

/* Add a test here for each invariant that your design gains. */
bool mm_checkheap(int line) {
    const char *last_byte = mem_heap_hi();
    for (tag_t *block = first_block; (char *)block + TAG <= last_byte; block = next_block(block)) {
        const size_t size = size_of(block);
        const char *problem = NULL;
        if (size < MIN_BLOCK || size % ALIGN != 0 || size > (size_t)(last_byte - (char *)block))
            problem = "its size is impossible";
        else if (*block != next_block(block)[-1])
            problem = "its two tags differ";
        else if (is_free(block) && is_free(block - 1))
            problem = "it is free and so is the block before";
        if (problem != NULL) {
            fprintf(stderr, "mm_checkheap (line %d): block %p: %s\n", line, (void *)block, problem);
            return false;
        }
    }
    return true;
}
