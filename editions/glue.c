/* Linked with a user's mm.c. It gives that file its edition's memlib, and gives the driver the
 * allocator in the current edition's terms. It is 64-bit code even if the allocator is not. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "plugin.h"
#include "widths.h"

static host_t host;
static dialect_t dialect;

/* ---- memlib. Each is weak: an allocator may use another edition's name for itself. ---- */

#define MEMLIB __attribute__((weak))
#define SAME_AS(function) __attribute__((weak, alias(#function)))

static const bool IS_NARROW = sizeof(pointer_t) == 4;

/* Where the caller passes an int, the upper half of the register may hold anything. */
MEMLIB void *mem_sbrk(intptr_t increment) {
    void *old_break = host.sbrk(dialect.uses_int || IS_NARROW ? (int)increment : increment);
    return dialect.sbrk_gives_null && old_break == (void *)-1 ? NULL : widen(narrow(old_break));
}

MEMLIB void mem_init(void) {
    host.wipe();
}

MEMLIB void mem_deinit(void) {}

MEMLIB void mem_reset_brk(void) {
    host.reset_brk();
}

MEMLIB void *mem_heap_lo(void) {
    return host.heap_lo();
}

MEMLIB void *mem_heap_hi(void) {
    return host.heap_hi();
}

MEMLIB size_t mem_heapsize(void) {
    return host.heapsize();
}

MEMLIB size_t mem_pagesize(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

MEMLIB void *mem_memcpy(pointer_t to, pointer_t from, length_t length) {
    return memmove(widen(to), widen(from), length);
}

MEMLIB void *mem_memset(pointer_t to, int byte, length_t length) {
    return memset(widen(to), byte, length);
}

MEMLIB uint64_t mem_read(pointer_t address, length_t length) {
    uint64_t value = 0;
    memcpy(&value, widen(address), length < sizeof value ? length : sizeof value);
    return value;
}

MEMLIB void mem_write(pointer_t address, uint64_t value, length_t length) {
    memcpy(widen(address), &value, length < sizeof value ? length : sizeof value);
}

__extension__ MEMLIB __int128 mem_read128(pointer_t address) {
    __int128 value;
    memcpy(&value, widen(address), sizeof value);
    return value;
}

__extension__ MEMLIB void mem_write128(pointer_t address, __int128 value) {
    memcpy(widen(address), &value, sizeof value);
}

MEMLIB void hprobe(pointer_t ptr, int offset, length_t count) {
    host.probe(widen(ptr), offset, count);
}

/* Switches the lab's emulator, which is not here, between two kinds of checking. */
MEMLIB void setUBCheck(bool on) {
    (void)on;
}

void *mm_sbrk(intptr_t increment) SAME_AS(mem_sbrk);
void *mm_heap_lo(void) SAME_AS(mem_heap_lo);
void *mm_heap_hi(void) SAME_AS(mem_heap_hi);
size_t mm_heapsize(void) SAME_AS(mem_heapsize);
size_t mm_pagesize(void) SAME_AS(mem_pagesize);
void *mm_memcpy(pointer_t to, pointer_t from, length_t length) SAME_AS(mem_memcpy);
void *mm_memset(pointer_t to, int byte, length_t length) SAME_AS(mem_memset);

/* ---- The allocator's requests ---- */

#define OPTIONAL __attribute__((weak, visibility("hidden")))

pointer_t mm_malloc(length_t size);
void mm_free(pointer_t ptr);
OPTIONAL pointer_t mm_realloc(pointer_t ptr, length_t size);
OPTIONAL pointer_t mm_calloc(length_t count, length_t size);

/* The 2002 labs never pass a NULL or a zero, so their allocators are spared them. */
static void *adapted_malloc(size_t size) {
    return size != 0 && size == (length_t)size ? widen(mm_malloc((length_t)size)) : NULL;
}

static void adapted_free(void *ptr) {
    if (ptr != NULL)
        mm_free(narrow(ptr));
}

static void *adapted_realloc(void *ptr, size_t size) {
    if (ptr != NULL && size != 0)
        return size == (length_t)size ? widen(mm_realloc(narrow(ptr), (length_t)size)) : NULL;
    adapted_free(ptr);
    return adapted_malloc(size);
}

/* ---- Its start, its checker and its end ---- */

/* Seoul's mm_init takes the address of a list of the live blocks, and its mm_free unlinks them. */
typedef struct {
    pointer_t first, last, next;
} range_t;

int mm_init(pointer_t *ranges); /* or bool mm_init(void) */
OPTIONAL bool mm_checkheap(int line);
OPTIONAL void mm_exit(void);
OPTIONAL int segfit_checker(void); /* the driver adds this, to call a checker of any name */

static pointer_t ranges;
static bool heap_is_fresh;

static bool has_exit(void) {
    return dialect.has_ranges && mm_exit != NULL;
}

static bool init(void) {
    heap_is_fresh = true;
    ranges = 0;
    return mm_init(has_exit() ? &ranges : NULL) >= 0;
}

/* Students do not agree on what a checker returns for a good heap, but a fresh heap is good. */
static bool check(int line) {
    static int good_sign;
    const int answer = segfit_checker();
    const int sign = (answer > 0) - (answer < 0);
    (void)line;
    good_sign = heap_is_fresh ? sign : good_sign;
    heap_is_fresh = false;
    return sign == good_sign;
}

static size_t finish(const uintptr_t *live, size_t count) {
    for (size_t i = 0; i < count; i++) {
        range_t *range = malloc(sizeof *range);
        *range = (range_t){narrow((void *)live[i]), narrow((void *)live[i]), ranges};
        ranges = narrow(range);
    }
    mm_exit();
    size_t left = 0;
    for (const range_t *range = widen(ranges); range != NULL; range = widen(range->next))
        left++;
    return left;
}

static entry_points_t connect_to(const host_t *driver, dialect_t spoken) {
    host = *driver;
    dialect = spoken;
    entry_points_t calls = {
        .allocate = adapted_malloc, .release = adapted_free, .reallocate = adapted_realloc};
#ifndef SEGFIT_32_BITS
    if (!dialect.needs_sparing)
        calls = (entry_points_t){.allocate = mm_malloc,
                                 .release = mm_free,
                                 .reallocate = mm_realloc,
                                 .allocate_zeroed = mm_calloc};
#endif
    if (dialect.uses_int) {
        calls.init = init;
        calls.check = segfit_checker != NULL ? check : NULL;
    } else {
        calls.init = (bool (*)(void))(void (*)(void))mm_init;
        calls.check = mm_checkheap;
    }
    calls.finish = has_exit() ? finish : NULL;
    return calls;
}

/* A classic team starts with its name. */
OPTIONAL extern pointer_t team;

static const char *team_name(void) {
    return &team != NULL ? widen(team) : NULL;
}

__attribute__((visibility("default"))) const plugin_t segfit_plugin = {connect_to, team_name};
