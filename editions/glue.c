/* Built together with a user's mm.c. It gives that file its edition's memlib, and gives the driver
 * the allocator in the current edition's terms. */
#include <string.h>

#include "memlib.h"
#include "mm.h"
#include "plugin.h"

static host_t host;

/* ---- The edition's memlib ---- */

void mem_reset_brk(void) {
    host.reset_brk();
}

void *mem_heap_lo(void) {
    return host.heap_lo();
}

void *mem_heap_hi(void) {
    return host.heap_hi();
}

size_t mem_heapsize(void) {
    return host.heapsize();
}

size_t mem_pagesize(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

#ifdef SEGFIT_WIDE_MEMLIB
void *mem_sbrk(intptr_t increment) {
    return host.sbrk(increment);
}

uint64_t mem_read(const void *address, size_t length) {
    return host.read(address, length);
}

void mem_write(void *address, uint64_t value, size_t length) {
    host.write(address, value, length);
}

void *mem_memcpy(void *to, const void *from, size_t length) {
    return memmove(to, from, length);
}

void *mem_memset(void *to, int byte, size_t length) {
    return memset(to, byte, length);
}

void hprobe(void *ptr, int offset, size_t count) {
    host.probe(ptr, offset, count);
}

/* Switches the lab's emulator, which is not here, between two kinds of checking. */
void setUBCheck(bool on) {
    (void)on;
}

__extension__ __int128 mem_read128(const void *address) {
    __int128 value;
    memcpy(&value, address, sizeof value);
    return value;
}

__extension__ void mem_write128(void *address, __int128 value) {
    memcpy(address, &value, sizeof value);
}
#else
void *mem_sbrk(int increment) {
    void *old_break = host.sbrk(increment);
#ifdef SEGFIT_FAMILY_VT
    if (old_break == (void *)-1)
        return NULL;
#endif
    return old_break;
}
#endif

#ifdef SEGFIT_FAMILY_PSU
#define SAME_AS(function) __attribute__((weak, alias(#function)))
void *mm_sbrk(intptr_t increment) SAME_AS(mem_sbrk);
void *mm_heap_lo(void) SAME_AS(mem_heap_lo);
void *mm_heap_hi(void) SAME_AS(mem_heap_hi);
size_t mm_heapsize(void) SAME_AS(mem_heapsize);
size_t mm_pagesize(void) SAME_AS(mem_pagesize);
void *mm_memcpy(void *to, const void *from, size_t length) SAME_AS(mem_memcpy);
void *mm_memset(void *to, int byte, size_t length) SAME_AS(mem_memset);
#endif

/* ---- The allocator ---- */

#ifndef SEGFIT_WIDE_MEMLIB
static bool init_from_int(void) {
    return mm_init() >= 0;
}
#endif

#if defined(SEGFIT_FAMILY_CLASSIC) || defined(SEGFIT_FAMILY_VT)
#pragma weak team

/* These labs never pass a NULL or a zero, so their allocators are spared them. */
static void *malloc_nonzero(size_t size) {
    return size != 0 ? mm_malloc(size) : NULL;
}

static void free_nonnull(void *ptr) {
    if (ptr != NULL)
        mm_free(ptr);
}

static void *realloc_nonnull(void *ptr, size_t size) {
    if (ptr != NULL && size != 0)
        return mm_realloc(ptr, size);
    free_nonnull(ptr);
    return malloc_nonzero(size);
}

static const entry_points_t calls = {init_from_int,   malloc_nonzero, free_nonnull,
                                     realloc_nonnull, NULL,           NULL};

static const char *team_name(void) {
    const team_t *const volatile linked = &team;
    return linked != NULL ? linked->teamname : NULL;
}
#else
#pragma weak mm_calloc
#pragma weak mm_checkheap

#ifdef SEGFIT_FAMILY_2012
/* This checker has no verdict: it can only print, or abort. */
static bool check_quietly(int line) {
    void (*const volatile checker)(int) = mm_checkheap;
    (void)line;
    if (checker != NULL)
        checker(0);
    return true;
}

static const entry_points_t calls = {init_from_int, mm_malloc, mm_free,
                                     mm_realloc,    mm_calloc, check_quietly};
#else
static const entry_points_t calls = {mm_init,    mm_malloc, mm_free,
                                     mm_realloc, mm_calloc, mm_checkheap};
#endif

static const char *team_name(void) {
    return NULL;
}
#endif

static entry_points_t connect_to(const host_t *driver) {
    host = *driver;
    return calls;
}

__attribute__((visibility("default"))) const plugin_t segfit_plugin = {connect_to, team_name};
