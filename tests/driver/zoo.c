/* A zoo of small allocators: -DBUG=NAME gives this one exactly one typical bug. Each block has a
 * 16-byte header, and freed blocks wait in one list for a request of their size. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

enum bug {
    NONE,
    INIT_FAILS,
    MISALIGNS,
    OVERRUNS_HEAP,
    HANDS_OUT_TWICE,
    ENCLOSES,
    LINKS_IN_NEIGHBOUR,
    COPIES_HALF,
    REALLOC_KEEPS_ZERO,
    WRITES_PAST_BREAK,
    READS_FAR_PAST_BREAK,
    FOLLOWS_NULL,
    ASSERTS,
    EXITS,
    LOOPS,
    RECURSES,
    NEVER_REUSES,
    GIVES_UP,
    KEEPS_LIST,
    TRUSTS_ZEROES,
    DIRTY_CALLOC,
    CALLOC_OVERFLOWS,
    MISCOUNTS,
    NARROW_SIZE,
    CHATTERS,
    TIRES,
    WRITES_PAST_BREAK_AND_DIES,
    OVERLAPS_BY_8,
    SPOILS_TAIL,
    DROPS_MIDDLE,
};

#ifndef BUG
#define BUG NONE
#endif

typedef struct header {
    size_t size;
    struct header *next;
} header_t;

static header_t *free_list;
static header_t *newest;
static size_t *free_count; /* in the heap */

static bool has(enum bug bug) {
    return bug == BUG;
}

bool mm_init(void) {
    free_count = mem_sbrk(16);
    if (!has(KEEPS_LIST))
        free_list = NULL;
    if (!has(TRUSTS_ZEROES))
        free_count[0] = free_count[1] = 0;
    assert(free_count[1]++ == 0);
    newest = NULL;
    return !has(INIT_FAILS);
}

static header_t *reuse(size_t size) {
    for (header_t **link = &free_list; *link != NULL; link = &(*link)->next) {
        header_t *block = *link;
        if (block->size == size) {
            *link = has(HANDS_OUT_TWICE) ? block : block->next;
            --*free_count;
            return block;
        }
    }
    return NULL;
}

static size_t descend(const volatile size_t *depth) {
    const volatile size_t deeper = *depth + 1;
    return deeper == 0 ? 0 : descend(&deeper) + deeper;
}

/* The bugs that strike when a request of 777 bytes comes. */
static void misbehave(size_t size) {
    header_t *const volatile nothing = NULL;
    char *volatile past = (char *)mem_heap_hi() + 1;
    if (has(WRITES_PAST_BREAK) || has(WRITES_PAST_BREAK_AND_DIES))
        past[8] = 1; /* at WRITES_PAST_BREAK */
    if (has(READS_FAR_PAST_BREAK))
        *free_count += (size_t)past[1 << 17]; /* at READS_FAR_PAST_BREAK */
    if (has(FOLLOWS_NULL) || has(WRITES_PAST_BREAK_AND_DIES))
        nothing->next = NULL;            /* at FOLLOWS_NULL */
    assert(!has(ASSERTS) || size < 777); /* at ASSERTS */
    if (has(EXITS))
        exit(0); /* at EXITS */
    for (volatile bool spinning = has(LOOPS); spinning;)
        continue;
    if (has(RECURSES))
        *free_count = descend(&size);
}

void *mm_malloc(size_t size) {
    if (size == 0 || size > SIZE_MAX / 4 || (has(GIVES_UP) && size == 777))
        return NULL;
    static size_t total; /* never reset */
    if (has(TIRES) && (total += size) > 20000)
        return NULL;
    if (size == 777)
        misbehave(size);
    if (has(CHATTERS))
        printf("malloc(%zu)\n", size);
    if (has(OVERLAPS_BY_8) && size == 48 && newest != NULL)
        return (char *)mem_sbrk(64) - 16;
    if (has(SPOILS_TAIL) && newest != NULL)
        ((char *)(newest + 1))[newest->size - 1] = 0;
    const size_t rounded = ((has(NARROW_SIZE) ? (uint32_t)size : size) + 15) / 16 * 16;
    header_t *block = has(NEVER_REUSES) ? NULL : reuse(rounded);
    if (block == NULL) {
        block = mem_sbrk(
            (intptr_t)(sizeof *block + rounded - (has(OVERRUNS_HEAP) && rounded > 700 ? 16 : 0)));
        if (block == (void *)-1)
            return NULL;
        block->size = rounded;
        newest = block;
    }
    if (has(ENCLOSES) && size == 777)
        return free_count;
    return (char *)(block + 1) + (has(MISALIGNS) && size == 777 ? 4 : 0);
}

void mm_free(void *ptr) {
    if (ptr == NULL)
        return;
    header_t *block = (header_t *)ptr - 1;
    block->next = free_list;
    free_list = block;
    *free_count += !(has(MISCOUNTS) && block->size == 784);
    if (has(LINKS_IN_NEIGHBOUR) && block->size == 784 && block != newest)
        ((size_t *)ptr)[784 / 8 + 3] = 0; /* at LINKS_IN_NEIGHBOUR */
}

void *mm_realloc(void *ptr, size_t size) {
    if (has(REALLOC_KEEPS_ZERO) && size == 0)
        return ptr;
    void *moved = mm_malloc(size);
    if (moved == NULL && size != 0)
        return NULL;
    if (moved != NULL && ptr != NULL) {
        const size_t held = ((header_t *)ptr - 1)->size;
        memcpy(moved, ptr, (held < size ? held : size) / (has(COPIES_HALF) ? 2 : 1));
        if (has(DROPS_MIDDLE))
            ((char *)moved)[held / 2] = 0;
    }
    mm_free(ptr);
    return moved;
}

void *mm_calloc(size_t count, size_t size) {
    if (!has(CALLOC_OVERFLOWS) && size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *ptr = mm_malloc(count * size);
    return ptr != NULL && !has(DIRTY_CALLOC) ? memset(ptr, 0, count * size) : ptr;
}

bool mm_checkheap(int line) {
    size_t listed = 0;
    for (const header_t *block = free_list; block != NULL; block = block->next)
        listed++;
    if (listed != *free_count)
        printf("zoo: the free count is wrong at line %d\n", line);
    return listed == *free_count;
}
