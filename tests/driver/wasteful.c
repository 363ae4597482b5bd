/* A good allocator with one weakness at a time: -DFLAW=NAME. It has a header on each block, a
 * footer on free ones, lists by size and best fit. -DFLAW=A+B gives it two. */
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

enum {
    NONE = 0,
    BIG_STEPS = 1 << 0,
    POWERS_OF_TWO = 1 << 1,
    FAT_TAGS = 1 << 2,
    BIG_MINIMUM = 1 << 3,
    NO_SPLITTING = 1 << 4,
    NO_MERGING = 1 << 5,
    NO_REUSE = 1 << 6,
    WORST_FIT = 1 << 7,
    ALWAYS_MOVES = 1 << 8,
    ONE_LIST_SEARCHED = 1 << 9,
    /* These hinder only the driver's probes. */
    CRASHES_WHEN_FULL = 1 << 10,
    HANGS_WHEN_FULL = 1 << 11,
    DRIFTS = 1 << 12, /* each mm_init in a process starts the blocks further up */
};

#ifndef FLAW
#define FLAW NONE
#endif

enum { WORD = 8, ALIGN = 16, USED = 1, PREVIOUS_USED = 2, LISTS = 12 };

typedef struct block {
    size_t tag;
    struct block *next, *previous;
} block_t;

static block_t *lists[LISTS];
static block_t *epilogue;

static bool has(int flaw) {
    return ((FLAW)&flaw) != 0;
}

static size_t size_of(const block_t *block) {
    return block->tag & ~(size_t)(ALIGN - 1);
}

static block_t *after(block_t *block) {
    return (block_t *)((char *)block + size_of(block));
}

static block_t *free_block_before(block_t *block) {
    return block->tag & PREVIOUS_USED || has(NO_MERGING)
               ? NULL
               : (block_t *)((char *)block - ((size_t *)block)[-1]);
}

static size_t block_size(size_t request) {
    const size_t smallest = has(BIG_MINIMUM) ? 128 : 32;
    size_t size = (request + (has(FAT_TAGS) ? 4 * WORD : WORD) + ALIGN - 1) / ALIGN * ALIGN;
    while (has(POWERS_OF_TWO) && (size & (size - 1)) != 0)
        size += size & -size;
    return size < smallest ? smallest : size;
}

static block_t **list_for(size_t size) {
    size_t index = 0;
    while (index + 1 < LISTS && size > (size_t)32 << index)
        index++;
    return &lists[index];
}

static void mark(block_t *block, size_t size, bool used) {
    block->tag = size | (block->tag & PREVIOUS_USED) | used;
    block_t *next = after(block);
    next->tag = used ? next->tag | PREVIOUS_USED : next->tag & ~(size_t)PREVIOUS_USED;
    if (!used)
        ((size_t *)next)[-1] = size;
}

static size_t unlist(block_t *block) {
    *(block->previous != NULL ? &block->previous->next : list_for(size_of(block))) = block->next;
    if (block->next != NULL)
        block->next->previous = block->previous;
    return size_of(block);
}

static block_t *release(block_t *block) {
    size_t size = size_of(block);
    if (!(after(block)->tag & USED) && !has(NO_MERGING))
        size += unlist(after(block));
    block_t *before = free_block_before(block);
    if (before != NULL)
        size += unlist(block = before);
    mark(block, size, false);
    block_t **list = list_for(size);
    block->previous = NULL;
    if ((block->next = *list) != NULL)
        block->next->previous = block;
    return *list = block;
}

/* Makes a block of `size` out of one that has `room` and is in no list. */
static void *carve(block_t *block, size_t room, size_t size) {
    const bool splits = room - size >= 32 && !has(NO_SPLITTING);
    mark(block, splits ? size : room, true);
    if (splits) {
        after(block)->tag = (room - size) | PREVIOUS_USED;
        release(after(block));
    }
    return &block->next;
}

static block_t *grow(size_t size) {
    size = has(BIG_STEPS) && size < 1 << 20 ? 1 << 20 : size < 32 ? 32 : size;
    if (mem_sbrk((intptr_t)size) == (void *)-1) {
        for (volatile bool forever = has(HANGS_WHEN_FULL); forever;)
            continue;
        if (has(CRASHES_WHEN_FULL))
            __builtin_trap();
        return NULL;
    }
    block_t *block = epilogue;
    block->tag += size;
    epilogue = after(block);
    epilogue->tag = USED;
    return release(block);
}

static block_t *find_fit(size_t size) {
    block_t *best = NULL;
    for (block_t **list = list_for(size); list < lists + LISTS; list++) {
        for (block_t *block = *list; block != NULL; block = block->next) {
            if (size_of(block) >= size &&
                (best == NULL || (size_of(block) < size_of(best)) != has(WORST_FIT)))
                best = block;
            if (size_of(block) == size && !has(WORST_FIT))
                break;
        }
        if ((best != NULL && !has(WORST_FIT)) || has(ONE_LIST_SEARCHED))
            break;
    }
    return best;
}

bool mm_init(void) {
    static intptr_t drift;
    drift += has(DRIFTS) ? ALIGN : 0;
    char *start = mem_sbrk(drift + 2 * WORD);
    memset(lists, 0, sizeof lists);
    epilogue = (block_t *)(start + drift + WORD);
    epilogue->tag = USED | PREVIOUS_USED;
    return true;
}

void *mm_malloc(size_t size) {
    if (size == 0)
        return NULL;
    const size_t need = block_size(size);
    block_t *block = find_fit(need);
    block_t *last = free_block_before(epilogue);
    if (block == NULL && last != NULL && size_of(last) >= need)
        block = last;
    if (block == NULL && (block = grow(need - (last != NULL ? size_of(last) : 0))) == NULL)
        return NULL;
    return carve(block, unlist(block), need);
}

void mm_free(void *ptr) {
    if (ptr != NULL && !has(NO_REUSE))
        release((block_t *)((char *)ptr - WORD));
}

static bool resize_in_place(block_t *block, size_t size) {
    block_t *next = after(block);
    const size_t room = size_of(block) + (next->tag & USED ? 0 : size_of(next));
    if (room < size &&
        ((char *)block + room != (char *)epilogue || has(NO_MERGING) || grow(size - room) == NULL))
        return false;
    carve(block, size_of(block) + (next->tag & USED ? 0 : unlist(next)), size);
    return true;
}

void *mm_realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return mm_malloc(size);
    block_t *block = (block_t *)((char *)ptr - WORD);
    if (size != 0 && !has(ALWAYS_MOVES) && resize_in_place(block, block_size(size)))
        return ptr;
    void *moved = mm_malloc(size);
    if (moved == NULL && size != 0)
        return NULL;
    const size_t held = size_of(block) - WORD;
    if (moved != NULL)
        memcpy(moved, ptr, held < size ? held : size);
    mm_free(ptr);
    return moved;
}
