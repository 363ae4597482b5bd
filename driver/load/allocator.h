/* The one interface that every allocator is measured through. */
#ifndef SEGFIT_ALLOCATOR_H
#define SEGFIT_ALLOCATOR_H

#include "driver/load/edition.h"
#include "editions/plugin.h"

typedef enum {
    ON_MEMLIB, /* checked, timed, and its utilization measured */
    ON_LIBC,   /* checked and timed */
    PRELOADED, /* a peer library: only timed, in a process of its own */
} backing_t;

typedef struct {
    const char *name; /* as given on the command line */
    const edition_t *edition;
    entry_points_t calls;
    const char *source;  /* the user's file, or NULL */
    const char *library; /* what that was built into, or a peer's soname */
    backing_t backing;
    bool crams_pointers; /* see source_crams_pointers */
} allocator_t;

/* A built-in allocator by its name, or NULL. */
const allocator_t *allocator_builtin(const char *name);

#endif
