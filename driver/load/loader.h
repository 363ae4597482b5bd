/* Builds a user's mm.c, of any edition, and loads it. Nothing is written beside the source. */
#ifndef SEGFIT_LOADER_H
#define SEGFIT_LOADER_H

#include "driver/load/allocator.h"
#include "support/process.h"
#include "support/string_list.h"

typedef struct {
    const char *source;
    const edition_t *edition;
    const strings_t *flags; /* after the edition's and CFLAGS; may be NULL */
} recipe_t;

/* NULL if it does not build. Either way *log gets what the compiler said; the caller frees it. */
allocator_t *allocator_build(const recipe_t *recipe, char **log);

/* Runs the compiler on the source alone, with `mode` (such as "-E") in place of linking.
 * `product` gets the bytes of the output file, or NULL if the compiler failed. */
process_t run_compiler(const recipe_t *recipe, const char *mode, char **product, size_t *length);

/* What --allocator and --edition name: a built-in or a file. Dies if that cannot be had.
 * `edition` may be NULL. */
const allocator_t *allocator_open(const char *name, const edition_t *edition);

/* The team of a loaded classic allocator, or NULL. */
const char *allocator_team(const allocator_t *allocator);

/* The user's file, or the mm.c that a built-in was made from. Dies if there is none. */
recipe_t allocator_recipe(const char *name, const edition_t *edition);

#endif
