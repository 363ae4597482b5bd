/* Builds a user's allocator, of any edition, into a library. */
#pragma once

#include "driver/compile/allocator.h"

typedef struct {
    allocator_t *allocator; /* NULL if it was not built */
    const char *log;        /* what the compiler said, which is kept */
    const char *trouble; /* this machine's, if the failure may not be the file's fault; or NULL */
} build_t;

/* Tries each compiler, and then each again with more tolerance. */
build_t allocator_build(const recipe_t *recipe);

/* The same allocator built another way, or NULL if that cannot be done. The result is kept, so
 * asking again is cheap. */
const allocator_t *allocator_variant(const allocator_t *allocator, build_kind_t kind, int bits);

/* A user's allocator, or a variant, with another text in place of its source's. */
build_t allocator_edited(const allocator_t *allocator, const char *edited);

/* A user's allocator linked again, with its code that many bytes further on. NULL for any other. */
const allocator_t *allocator_shifted(const allocator_t *allocator, size_t bytes);
