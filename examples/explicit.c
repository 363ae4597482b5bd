/* An allocator for the classic lab, with 32-bit or 64-bit pointers. Each block has its size at both
 * ends, and the free ones are in one doubly linked list, the newest first.
 *
 *     allocated   | header | payload ...           | footer |
 *     free        | header | prev | next | ...     | footer |
 *                          ^ a block's address
 */
#include <stdbool.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

typedef struct block {
    struct block *prev, *next; /* only while it is free */
} block_t;

typedef unsigned tag_t; /* a size, plus USED */

enum {
    USED = 1,
    TAGS = 2 * sizeof(tag_t),
    SMALLEST = TAGS + sizeof(block_t),
    CHUNK = 4096, /* the least that the heap grows by */
};

static block_t *first_block, *free_list;

static tag_t *header(block_t *block) {
    return (tag_t *)block - 1;
}

static unsigned size_of(block_t *block) {
    return *header(block) & ~7U;
}

static bool is_free(block_t *block) {
    return !(*header(block) & USED);
}

static block_t *after(block_t *block) {
    return (block_t *)((char *)block + size_of(block));
}

static block_t *before(block_t *block) {
    return (block_t *)((char *)block - (header(block)[-1] & ~7U));
}

static void set_tags(block_t *block, unsigned size, unsigned used) {
    *header(block) = size | used;
    header(after(block))[-1] = size | used;
}

static void list_insert(block_t *block) {
    block->next = free_list;
    block->prev = NULL;
    if (free_list != NULL)
        free_list->prev = block;
    free_list = block;
}

static void list_remove(block_t *block) {
    if (block->prev != NULL)
        block->prev->next = block->next;
    else
        free_list = block->next;
    if (block->next != NULL)
        block->next->prev = block->prev;
}

/* Merges a free block with its free neighbours, and puts the result in the list. */
static block_t *coalesce(block_t *block) {
    unsigned size = size_of(block);
    block_t *right = after(block);
    block_t *left = before(block);
    if (is_free(right)) {
        list_remove(right);
        size += size_of(right);
    }
    if (is_free(left)) {
        list_remove(left);
        size += size_of(left);
        block = left;
    }
    set_tags(block, size, 0);
    list_insert(block);
    return block;
}

/* The old epilogue, an empty header that ends the heap, becomes the new block's header. */
static block_t *extend(unsigned bytes) {
    block_t *fresh = mem_sbrk((int)bytes);
    if (fresh == (void *)-1)
        return NULL;
    set_tags(fresh, bytes, 0);
    *header(after(fresh)) = USED;
    return coalesce(fresh);
}

/* The heap starts with 4 bytes of padding, a prologue that is only its tags, and the epilogue. */
int mm_init(void) {
    char *start = mem_sbrk(2 * TAGS);
    if (start == (void *)-1)
        return -1;
    set_tags((block_t *)(start + TAGS), TAGS, USED);
    first_block = (block_t *)(start + 2 * TAGS);
    *header(first_block) = USED;
    free_list = NULL;
    return 0;
}

static unsigned block_size_for(size_t size) {
    const unsigned need = (unsigned)(size + TAGS + 7) & ~7U;
    return need < SMALLEST ? SMALLEST : need;
}

static void place(block_t *block, unsigned need) {
    const unsigned spare = size_of(block) - need;
    list_remove(block);
    if (spare >= SMALLEST) {
        set_tags(block, need, USED);
        set_tags(after(block), spare, 0);
        list_insert(after(block));
    } else {
        set_tags(block, need + spare, USED);
    }
}

void *mm_malloc(size_t size) {
    if (size == 0 || size > 1 << 30)
        return NULL;
    const unsigned need = block_size_for(size);
    block_t *block = free_list;
    while (block != NULL && size_of(block) < need)
        block = block->next;
    if (block == NULL && (block = extend(need > CHUNK ? need : CHUNK)) == NULL)
        return NULL;
    place(block, need);
    return block;
}

void mm_free(void *ptr) {
    if (ptr == NULL)
        return;
    set_tags(ptr, size_of(ptr), 0);
    coalesce(ptr);
}

/* A block grows into a free neighbour if it can. If it has to move, it takes room to grow again. */
void *mm_realloc(void *ptr, size_t size) {
    if (ptr == NULL || size == 0) {
        mm_free(ptr);
        return mm_malloc(size);
    }
    const size_t held = size_of(ptr) - TAGS;
    if (held >= size)
        return ptr;
    block_t *neighbour = after(ptr);
    if (is_free(neighbour) && held + size_of(neighbour) >= size) {
        list_remove(neighbour);
        set_tags(ptr, size_of(ptr) + size_of(neighbour), USED);
        return ptr;
    }
    void *moved = mm_malloc(size + size / 4);
    if (moved == NULL)
        return NULL;
    memcpy(moved, ptr, held);
    mm_free(ptr);
    return moved;
}

/* Nonzero if the list is as long as there are free blocks. */
int mm_check(void) {
    long unlisted = 0;
    for (block_t *block = first_block; size_of(block) != 0; block = after(block))
        unlisted += is_free(block);
    for (block_t *listed = free_list; listed != NULL && unlisted >= 0; listed = listed->next)
        unlisted--;
    return unlisted == 0;
}
