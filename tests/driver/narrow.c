/* A classic allocator that is right only with 32-bit pointers: a block's size and its link share
 * an 8-byte header. -DCRASH makes it follow NULL, and -DTALK makes it use libc. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"

enum { HEADER = 8, LINK_AT = 4 };

static char *spares;
static int constructed;

__attribute__((constructor)) static void construct(void) {
    constructed = 1;
}

static unsigned *size_of(char *payload) {
    return (unsigned *)(payload - HEADER);
}

static char **link_of(char *payload) {
    return (char **)(payload - HEADER + LINK_AT);
}

int mm_init(void) {
    spares = NULL;
#ifdef TALK
    char text[16];
    struct {
        int narrow;
        long long wide;
    } mixed;
    snprintf(text, sizeof text, "%-4s|%ld", "ab", -5L);
    fprintf(stderr, "%s %zu %zu %lld %.1f %*d %p\n", text, sizeof(long), sizeof mixed, -(1LL << 40),
            log2(constructed * 8), 3, 7, mem_sbrk(-1));
    free(calloc(3, 5));
#endif
    return constructed ? 0 : -1;
}

void *mm_malloc(size_t size) {
    size = (size + 7) / 8 * 8;
#ifdef CRASH
    *(volatile char *)(size - 8) = 1; /* at CRASH */
#endif
    char **link = &spares;
    while (*link != NULL && *size_of(*link) != size)
        link = link_of(*link);
    char *payload = *link;
    if (payload != NULL) {
        *link = *link_of(payload);
        return payload;
    }
    char *header = mem_sbrk((int)size + HEADER);
    if (header == (void *)-1)
        return NULL;
    *size_of(header + HEADER) = (unsigned)size;
    return header + HEADER;
}

void mm_free(void *ptr) {
    *link_of(ptr) = spares;
    *(unsigned *)ptr = ~0U; /* poisoned, to expose any use after free */
    spares = ptr;
}

void *mm_realloc(void *ptr, size_t size) {
    void *moved = mm_malloc(size);
    if (moved != NULL) {
        memcpy(moved, ptr, *size_of(ptr) < size ? *size_of(ptr) : size);
        mm_free(ptr);
    }
    return moved;
}
