/* How the driver and a separately built allocator call each other. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An allocator, in the current edition's terms. All but the first three may be NULL. */
typedef struct {
    bool (*init)(void);
    void *(*allocate)(size_t size);
    void (*release)(void *ptr);
    void *(*reallocate)(void *ptr, size_t size);
    void *(*allocate_zeroed)(size_t count, size_t size);
    bool (*check)(int line);
    /* Seoul's mm_exit, which must free the blocks that are still live. Returns how many it left. */
    size_t (*finish)(const uintptr_t *live, size_t count);
} entry_points_t;

/* The driver's memlib. */
typedef struct {
    void *(*sbrk)(intptr_t increment);
    void (*reset_brk)(void);
    void (*wipe)(void);
    void *(*heap_lo)(void);
    void *(*heap_hi)(void);
    size_t (*heapsize)(void);
    void (*probe)(void *ptr, int offset, size_t count);
} host_t;

/* How an edition's functions differ from the current lab's. */
typedef struct {
    bool uses_int; /* mem_sbrk takes one, and mm_init returns one that is negative on failure */
    bool needs_sparing;   /* its driver never passes a NULL or a size of 0 */
    bool sbrk_gives_null; /* when it fails */
    bool has_ranges;      /* mm_init takes a list of the live blocks, and mm_exit frees them */
} dialect_t;

/* The one symbol that a built allocator exports, as `segfit_plugin`. */
typedef struct {
    entry_points_t (*connect)(const host_t *host, dialect_t dialect);
    const char *(*team)(void);
} plugin_t;
