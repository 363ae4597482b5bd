/* Builds a user's allocator, of any edition, into a library. */
#pragma once

#include "driver/load/allocator.h"

/* NULL if it does not build. Either way *log gets what the compiler said, and our own notes on it;
 * the caller frees it. */
allocator_t *allocator_build(const recipe_t *recipe, char **log);

/* The same allocator built another way, or NULL if that cannot be done. The result is kept, so
 * asking again is cheap. */
const allocator_t *allocator_variant(const allocator_t *allocator, build_kind_t kind, int bits);

/* A user's allocator, or a variant, with another text in place of its source's. */
const allocator_t *allocator_edited(const allocator_t *allocator, const char *edited, char **log);

/* The first line of a log that says what is wrong. The caller frees it. */
char *first_build_error(const char *log);
