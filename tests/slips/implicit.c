/* A correct allocator for the classic lab: an implicit list, boundary tags and next fit. */
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"implicit", "", "", "", ""};

#define WORD(p) (*(unsigned *)(p))
#define SIZE_AT(p) (WORD(p) & ~7u)
#define USED_AT(p) (WORD(p) & 1u)
#define HEADER(b) ((char *)(b)-4)
#define FOOTER(b) ((char *)(b) + SIZE_AT(HEADER(b)) - 8)
#define AFTER(b) ((char *)(b) + SIZE_AT(HEADER(b)))
#define BEFORE(b) ((char *)(b)-SIZE_AT((char *)(b)-8))

enum { CHUNK = 4096, SMALLEST = 16 };

static char *prologue, *rover;

static char *coalesce(char *block) {
    unsigned size = SIZE_AT(HEADER(block));
    if (!USED_AT(HEADER(AFTER(block)))) {
        size += SIZE_AT(HEADER(AFTER(block)));
        WORD(HEADER(block)) = size;
        WORD(FOOTER(block)) = size;
    }
    if (!USED_AT(block - 8)) {
        size += SIZE_AT(block - 8);
        WORD(FOOTER(block)) = size;
        block = BEFORE(block);
        WORD(HEADER(block)) = size;
    }
    if (rover > block && rover < AFTER(block))
        rover = block;
    return block;
}

static char *extend(unsigned bytes) {
    char *fresh = mem_sbrk((int)bytes);
    if (fresh == (char *)-1)
        return NULL;
    WORD(HEADER(fresh)) = bytes;
    WORD(FOOTER(fresh)) = bytes;
    WORD(HEADER(AFTER(fresh))) = 1;
    return coalesce(fresh);
}

int mm_init(void) {
    char *start = mem_sbrk(16);
    if (start == (char *)-1)
        return -1;
    WORD(start + 4) = 8 | 1;
    WORD(start + 8) = 8 | 1;
    WORD(start + 12) = 1;
    prologue = start + 8;
    rover = prologue;
    return extend(CHUNK) == NULL ? -1 : 0;
}

static char *find_fit(unsigned need) {
    for (char *b = rover; SIZE_AT(HEADER(b)) != 0; b = AFTER(b))
        if (!USED_AT(HEADER(b)) && SIZE_AT(HEADER(b)) >= need)
            return b;
    for (char *c = prologue; c < rover; c = AFTER(c))
        if (!USED_AT(HEADER(c)) && SIZE_AT(HEADER(c)) >= need)
            return c;
    return NULL;
}

static void place(char *block, unsigned need) {
    const unsigned have = SIZE_AT(HEADER(block));
    if (have - need < SMALLEST) {
        WORD(HEADER(block)) = have | 1;
        WORD(FOOTER(block)) = have | 1;
        return;
    }
    WORD(HEADER(block)) = need | 1;
    WORD(FOOTER(block)) = need | 1;
    char *rest = AFTER(block);
    WORD(HEADER(rest)) = have - need;
    WORD(FOOTER(rest)) = have - need;
}

void *mm_malloc(size_t size) {
    if (size == 0)
        return NULL;
    const unsigned need = (unsigned)(size + 8 + 7) & ~7u;
    char *block = find_fit(need);
    if (block == NULL && (block = extend(need > CHUNK ? need : CHUNK)) == NULL)
        return NULL;
    place(block, need);
    rover = block;
    return block;
}

void mm_free(void *ptr) {
    if (ptr == NULL)
        return;
    const unsigned size = SIZE_AT(HEADER(ptr));
    WORD(HEADER(ptr)) = size;
    WORD(FOOTER(ptr)) = size;
    coalesce(ptr);
}

void *mm_realloc(void *ptr, size_t size) {
    void *moved = mm_malloc(size);
    if (ptr == NULL || (moved == NULL && size != 0))
        return moved;
    const size_t held = SIZE_AT(HEADER(ptr)) - 8;
    if (moved != NULL)
        memcpy(moved, ptr, held < size ? held : size);
    mm_free(ptr);
    return moved;
}
