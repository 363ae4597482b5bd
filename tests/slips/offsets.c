/* A correct allocator for the classic lab: lists by size, whose links are 4-byte offsets from the
 * heap's start, and best fit within a list. The lists' heads lie at the start of the heap. */
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

enum { WORD = 4, TAGS = 8, SMALLEST = 16, CLASSES = 10, CHUNK = 2048 };

static char *base;

static uint32_t *word(uint32_t offset) {
    return (uint32_t *)(base + offset);
}

static uint32_t length(uint32_t block) {
    return *word(block - WORD) & ~7U;
}

static int in_use(uint32_t block) {
    return (int)(*word(block - WORD) & 1);
}

static void stamp(uint32_t block, uint32_t size, uint32_t used) {
    *word(block - WORD) = size | used;
    *word(block + size - TAGS) = size | used;
}

static uint32_t class_of(uint32_t size) {
    uint32_t index = 0;
    for (uint32_t limit = 32; size > limit && index < CLASSES - 1; limit <<= 1)
        index++;
    return index;
}

static void push(uint32_t block) {
    uint32_t *head = word(class_of(length(block)) * WORD);
    *word(block) = *head;
    *word(block + WORD) = 0;
    if (*head != 0)
        *word(*head + WORD) = block;
    *head = block;
}

static void detach(uint32_t block) {
    const uint32_t ahead = *word(block);
    const uint32_t behind = *word(block + WORD);
    if (behind == 0)
        *word(class_of(length(block)) * WORD) = ahead;
    else
        *word(behind) = ahead;
    if (ahead != 0)
        *word(ahead + WORD) = behind;
}

static uint32_t join(uint32_t block) {
    uint32_t size = length(block);
    const uint32_t above = block + size;
    const uint32_t tag_below = *word(block - TAGS);
    if (!in_use(above)) {
        detach(above);
        size += length(above);
    }
    if ((tag_below & 1) == 0) {
        block -= tag_below;
        detach(block);
        size += tag_below;
    }
    stamp(block, size, 0);
    push(block);
    return block;
}

static uint32_t more(uint32_t size) {
    char *fresh = mem_sbrk((int)size);
    if (fresh == (void *)-1)
        return 0;
    const uint32_t block = (uint32_t)(fresh - base);
    stamp(block, size, 0);
    *word(block + size - WORD) = 1;
    return join(block);
}

int mm_init(void) {
    base = mem_sbrk(CLASSES * WORD + TAGS);
    if (base == (void *)-1)
        return -1;
    memset(base, 0, (size_t)CLASSES * WORD);
    *word(CLASSES * WORD) = 1;
    *word(CLASSES * WORD + WORD) = 1;
    return 0;
}

static uint32_t closest(uint32_t need) {
    uint32_t best = 0;
    for (uint32_t index = class_of(need); index < CLASSES && best == 0; index++)
        for (uint32_t block = *word(index * WORD); block != 0; block = *word(block))
            if (length(block) >= need && (best == 0 || length(block) < length(best)))
                best = block;
    return best;
}

static void trim(uint32_t block, uint32_t have, uint32_t need) {
    if (have - need < SMALLEST) {
        stamp(block, have, 1);
        return;
    }
    stamp(block, need, 1);
    stamp(block + need, have - need, 0);
    join(block + need);
}

static uint32_t rounded(size_t size) {
    return size <= TAGS ? SMALLEST : (uint32_t)(size + TAGS + 7) / 8 * 8;
}

void *mm_malloc(size_t size) {
    const uint32_t need = rounded(size);
    uint32_t block = closest(need);
    if (block == 0)
        block = more(need > CHUNK ? need : CHUNK);
    if (block == 0)
        return NULL;
    detach(block);
    trim(block, length(block), need);
    return base + block;
}

void mm_free(void *ptr) {
    const uint32_t block = (uint32_t)((char *)ptr - base);
    stamp(block, length(block), 0);
    join(block);
}

void *mm_realloc(void *ptr, size_t size) {
    const uint32_t block = (uint32_t)((char *)ptr - base);
    const uint32_t need = rounded(size);
    uint32_t have = length(block);
    if (have < need && !in_use(block + have) && have + length(block + have) >= need) {
        detach(block + have);
        have += length(block + have);
    }
    if (have >= need) {
        trim(block, have, need);
        return ptr;
    }
    void *moved = mm_malloc(size);
    if (moved != NULL) {
        memcpy(moved, ptr, have - TAGS);
        mm_free(ptr);
    }
    return moved;
}
