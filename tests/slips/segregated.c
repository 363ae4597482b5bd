/* A correct allocator for the current lab: segregated lists, no footers on allocated blocks, and
 * mini-blocks of 16 bytes in a singly linked list. */
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

typedef struct block {
    uint64_t header;
    struct block *next, *prev;
} block_t;

enum { USED = 1, PREV_USED = 2, PREV_MINI = 4, MINI = 16, CHUNK = 4096, LISTS = 14 };

static block_t *lists[LISTS];

static size_t size_of(const block_t *block) {
    return block->header & ~(uint64_t)15;
}

static block_t *after(block_t *block) {
    return (block_t *)((char *)block + size_of(block));
}

static block_t *before(block_t *block) {
    const size_t size = block->header & PREV_MINI ? MINI : ((uint64_t *)block)[-1] & ~(uint64_t)15;
    return (block_t *)((char *)block - size);
}

static void write_block(block_t *block, size_t size, bool used) {
    block->header = size | (block->header & (PREV_USED | PREV_MINI)) | used;
    if (!used && size > MINI)
        ((uint64_t *)after(block))[-1] = block->header;
}

static void tell_next(block_t *block) {
    block_t *next = after(block);
    const uint64_t used = block->header & USED ? PREV_USED : 0;
    const uint64_t mini = size_of(block) == MINI ? PREV_MINI : 0;
    next->header = (next->header & ~(uint64_t)(PREV_USED | PREV_MINI)) | used | mini;
}

static int list_for(size_t size) {
    int list = 0;
    while (list < LISTS - 1 && size > (size_t)MINI << list)
        list++;
    return list;
}

static void push(block_t *block) {
    const int list = list_for(size_of(block));
    block->next = lists[list];
    if (list > 0) {
        block->prev = NULL;
        if (block->next != NULL)
            block->next->prev = block;
    }
    lists[list] = block;
}

static void unlink_block(block_t *block) {
    if (size_of(block) == MINI) {
        block_t **link = &lists[0];
        while (*link != block)
            link = &(*link)->next;
        *link = block->next;
        return;
    }
    if (block->prev != NULL)
        block->prev->next = block->next;
    else
        lists[list_for(size_of(block))] = block->next;
    if (block->next != NULL)
        block->next->prev = block->prev;
}

static block_t *coalesce(block_t *block) {
    size_t size = size_of(block);
    block_t *right = after(block);
    if (!(right->header & USED)) {
        unlink_block(right);
        size += size_of(right);
    }
    if (!(block->header & PREV_USED)) {
        block = before(block);
        unlink_block(block);
        size += size_of(block);
    }
    write_block(block, size, false);
    tell_next(block);
    push(block);
    return block;
}

static block_t *extend(size_t bytes) {
    char *fresh = mem_sbrk((intptr_t)bytes);
    if (fresh == (char *)-1)
        return NULL;
    block_t *block = (block_t *)(fresh - 8);
    write_block(block, bytes, false);
    after(block)->header = USED;
    return coalesce(block);
}

bool mm_init(void) {
    uint64_t *start = mem_sbrk(16);
    if (start == (void *)-1)
        return false;
    start[0] = USED;
    start[1] = USED | PREV_USED;
    for (int list = 0; list < LISTS; list++)
        lists[list] = NULL;
    return true;
}

static block_t *find_fit(size_t need) {
    for (int list = list_for(need); list < LISTS; list++)
        for (block_t *block = lists[list]; block != NULL; block = block->next)
            if (size_of(block) >= need)
                return block;
    return NULL;
}

void *mm_malloc(size_t size) {
    if (size == 0)
        return NULL;
    const size_t need = (size + 8 + 15) & ~(size_t)15;
    block_t *found = find_fit(need);
    if (found == NULL && (found = extend(need > CHUNK ? need : CHUNK)) == NULL)
        return NULL;
    unlink_block(found);
    const size_t spare = size_of(found) - need;
    write_block(found, need, true);
    tell_next(found);
    if (spare > 0) {
        block_t *rest = after(found);
        write_block(rest, spare, false);
        tell_next(rest);
        push(rest);
    }
    return &found->next;
}

void mm_free(void *ptr) {
    if (ptr != NULL)
        coalesce((block_t *)((char *)ptr - 8));
}

void *mm_realloc(void *ptr, size_t size) {
    void *moved = mm_malloc(size);
    if (ptr == NULL || (moved == NULL && size != 0))
        return moved;
    const size_t held = size_of((block_t *)((char *)ptr - 8)) - 8;
    if (moved != NULL)
        memcpy(moved, ptr, held < size ? held : size);
    mm_free(ptr);
    return moved;
}

void *mm_calloc(size_t count, size_t size) {
    void *payload = size != 0 && count > SIZE_MAX / size ? NULL : mm_malloc(count * size);
    return payload != NULL ? memset(payload, 0, count * size) : NULL;
}

bool mm_checkheap(int line) {
    (void)line;
    for (int list = 0; list < LISTS; list++)
        for (block_t *block = lists[list]; block != NULL; block = block->next)
            if (block->header & USED || list_for(size_of(block)) != list)
                return false;
    return true;
}
