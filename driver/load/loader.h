/* From what the command line names, or leaves unsaid, to an allocator. */
#pragma once

#include "driver/load/builtin.h"
#include "driver/load/choices.h"

/* Each function returns NULL or false if it fails, and stores the reason in *problem. `name` is a
 * built-in's, a file's or a folder's. NULL stands for the allocator that the working folder's
 * course would test, or else Segfit's own; a notice then says which, where that may not be obvious.
 */

/* What NULL stands for. It is kept. */
const char *allocator_default(const choices_t *choices, char **problem);

/* For a built-in, it is the recipe for the mm.c that that was made from. */
bool allocator_recipe(const char *name, const choices_t *choices, recipe_t *recipe, char **problem);

/* A built-in, or else what its recipe builds. */
const allocator_t *allocator_open(const char *name, const choices_t *choices, char **problem);

/* The same, but a built-in too is built afresh from its source. */
const allocator_t *allocator_open_source(const char *name, const choices_t *choices,
                                         char **problem);

/* For a program that cannot go on without it. */
static inline const allocator_t *allocator_open_or_die(const char *name, const choices_t *choices) {
    char *problem = NULL;
    const allocator_t *allocator = allocator_open(name, choices, &problem);
    if (allocator == NULL)
        die("%s", problem);
    return allocator;
}
