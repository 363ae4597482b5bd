/* The one interface that every allocator is measured through. */
#pragma once

#include "driver/load/compiler.h"
#include "editions/plugin.h"

typedef enum {
    ON_MEMLIB, /* checked, timed, and its utilization measured */
    ON_LIBC,   /* checked and timed */
    PRELOADED, /* a peer library: only timed, in a process of its own */
} backing_t;

typedef struct {
    const char *name; /* as given on the command line */
    const edition_t *edition;
    backing_t backing;
    bool lacks_realloc, has_calloc, has_checker;
    bool antique; /* it builds only if the compiler is as tolerant as a very old gcc */

    /* A built-in is part of this program. */
    entry_points_t calls;
    const char *code; /* the path of its source file, or of its folder, in Segfit's tree */

    /* A user's allocator is a library, which only a child process ever loads. */
    const char *library; /* or a peer's soname */
    recipe_t recipe;     /* its source is NULL for a built-in that is not made from mm.c */
    object_t *objects;   /* the user's own files, compiled */
    size_t object_count;
    compiler_t compiler;  /* that took them */
    const char *warnings; /* of a variant */
} allocator_t;

/* A built-in allocator by its name, or NULL. */
const allocator_t *allocator_builtin(const char *name);

static inline int allocator_bits(const allocator_t *allocator) {
    return allocator->recipe.bits == 32 ? 32 : 64;
}
