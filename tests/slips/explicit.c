/* A correct allocator for the classic lab, with 32 or 64 bits: one doubly linked list of free
 * blocks, last in first out, and a realloc that grows in place. */
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"explicit", "", "", "", ""};

#define WORD(p) (*(unsigned *)(p))
#define SIZE(b) (WORD((char *)(b)-4) & ~7u)
#define USED(b) (WORD((char *)(b)-4) & 1u)
#define AFTER(b) ((char *)(b) + SIZE(b))
#define BEFORE(b) ((char *)(b) - (WORD((char *)(b)-8) & ~7u))
#define PREV(b) (((char **)(b))[0])
#define NEXT(b) (((char **)(b))[1])

enum { CHUNK = 4096, SMALLEST = 8 + 2 * sizeof(char *) };

static char *first_block, *free_list;

static void set_tags(char *block, unsigned size, unsigned used) {
    WORD(block - 4) = size | used;
    WORD(block + size - 8) = size | used;
}

static void list_insert(char *block) {
    NEXT(block) = free_list;
    PREV(block) = NULL;
    if (free_list != NULL)
        PREV(free_list) = block;
    free_list = block;
}

static void list_remove(char *block) {
    if (PREV(block) != NULL)
        NEXT(PREV(block)) = NEXT(block);
    else
        free_list = NEXT(block);
    if (NEXT(block) != NULL)
        PREV(NEXT(block)) = PREV(block);
}

static char *coalesce(char *block) {
    unsigned size = SIZE(block);
    char *after = AFTER(block);
    char *before = BEFORE(block);
    if (!USED(after)) {
        list_remove(after);
        size += SIZE(after);
    }
    if (!USED(before)) {
        list_remove(before);
        size += SIZE(before);
        block = before;
    }
    set_tags(block, size, 0);
    list_insert(block);
    return block;
}

static char *extend(unsigned bytes) {
    char *fresh = mem_sbrk((int)bytes);
    if (fresh == (char *)-1)
        return NULL;
    set_tags(fresh, bytes, 0);
    WORD(fresh + bytes - 4) = 1;
    return coalesce(fresh);
}

int mm_init(void) {
    char *start = mem_sbrk(16);
    if (start == (char *)-1)
        return -1;
    set_tags(start + 8, 8, 1);
    WORD(start + 12) = 1;
    first_block = start + 16;
    free_list = NULL;
    return 0;
}

static unsigned block_size_for(size_t size) {
    const unsigned need = (unsigned)(size + 8 + 7) & ~7u;
    return need < SMALLEST ? SMALLEST : need;
}

static void place(char *block, unsigned need) {
    const unsigned have = SIZE(block);
    list_remove(block);
    if (have - need >= SMALLEST) {
        set_tags(block, need, 1);
        set_tags(block + need, have - need, 0);
        list_insert(block + need);
    } else {
        set_tags(block, have, 1);
    }
}

void *mm_malloc(size_t size) {
    if (size == 0)
        return NULL;
    const unsigned need = block_size_for(size);
    char *block = free_list;
    while (block != NULL && SIZE(block) < need)
        block = NEXT(block);
    if (block == NULL && (block = extend(need > CHUNK ? need : CHUNK)) == NULL)
        return NULL;
    place(block, need);
    return block;
}

void mm_free(void *payload) {
    if (payload == NULL)
        return;
    set_tags(payload, SIZE(payload), 0);
    coalesce(payload);
}

void *mm_realloc(void *old, size_t size) {
    if (old == NULL || size == 0) {
        mm_free(old);
        return mm_malloc(size);
    }
    const unsigned need = block_size_for(size);
    if (SIZE(old) >= need)
        return old;
    char *neighbour = AFTER(old);
    if (!USED(neighbour) && SIZE(old) + SIZE(neighbour) >= need) {
        list_remove(neighbour);
        set_tags(old, SIZE(old) + SIZE(neighbour), 1);
        return old;
    }
    void *moved = mm_malloc(size + size / 4);
    if (moved == NULL)
        return NULL;
    memcpy(moved, old, SIZE(old) - 8);
    mm_free(old);
    return moved;
}

/* Nonzero if the list is as long as there are free blocks. */
int mm_check(void) {
    long unlisted = 0;
    for (char *block = first_block; SIZE(block) != 0; block = AFTER(block))
        unlisted += !USED(block);
    for (char *listed = free_list; listed != NULL && unlisted >= 0; listed = NEXT(listed))
        unlisted--;
    return unlisted == 0;
}
