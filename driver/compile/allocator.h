/* The one interface that every allocator is measured through. */
#pragma once

#include "driver/compile/compiler.h"
#include "driver/compile/object.h"
#include "editions/plugin.h"
#include "support/answer.h"

typedef enum {
    ON_MEMLIB, /* checked, timed, and its utilization measured */
    ON_LIBC,   /* checked and timed */
    PRELOADED, /* a peer library: only timed, in a process of its own */
} backing_t;

/* Whether the course's own make would build it. Ours forgives warnings, and theirs may not. */
typedef struct {
    answer_t builds;
    const char *error; /* the first, if it would not */
} course_build_t;

/* It is kept, with all that it points to. */
typedef struct {
    const char *name; /* as given on the command line */
    const edition_t *edition;
    backing_t backing;
    bool lacks_realloc, has_calloc, has_checker;

    /* For suggesting commands that run it again. */
    bool is_default;        /* it needs no --allocator */
    bool edition_is_forced; /* it needs --edition */
    bool is_past;           /* it is a revision in git, which no command can name */

    /* A built-in is part of this program. */
    entry_points_t calls;
    const char *code; /* the path of its source file, or of its folder, in Segfit's tree */

    /* A user's allocator is a library, which only a child process ever loads. */
    const char *library;     /* or a peer's soname */
    recipe_t recipe;         /* its source is NULL for a built-in that is not made from mm.c */
    const object_t *objects; /* the user's own files, compiled */
    size_t object_count;
    compiler_t compiler; /* that took them */
    course_build_t course_build;
    const char *warnings; /* all that the compiler said */
} allocator_t;

static inline int allocator_bits(const allocator_t *allocator) {
    return allocator->recipe.bits == 32 ? 32 : 64;
}
