/* The constants that a course's driver sees. They are C expressions, so the compiler works them
 * out: each becomes a variable in a small object file, and is read back. Nothing is run. */
#pragma once

#include "driver/compile/object.h"
#include "driver/compile/recipe.h"

typedef struct {
    object_t object;
    char *error; /* the compiler's first, if it failed; otherwise NULL */
} constants_t;

/* As they are after these files, in order, with the flags of the course's driver. */
constants_t constants_read(const recipe_t *recipe, const strings_t *files);
void constants_free(constants_t *constants);

/* The first gives NAN, the second NULL and the third nothing, for one that is not defined. */
double constant_number(const constants_t *constants, const char *name);
const char *constant_text(const constants_t *constants, const char *name);
strings_t constant_list(const constants_t *constants, const char *name);

/* Whether the file gives the name a value in C itself, as an enum does, and not as a macro. */
bool defines_in_c(const char *path, const char *name);
