/* After a build has failed: was that the file's fault, or this machine's? */
#pragma once

#include "driver/compile/compiler.h"

typedef enum {
    TOOLCHAIN_WORKS,
    TOOLCHAIN_MISSING,
    TOOLCHAIN_LACKS_32_BITS,
    TOOLCHAIN_BROKEN, /* by a full disk, a missing assembler or the like */
} toolchain_state_t;

typedef struct {
    toolchain_state_t state;
    const char *problem; /* in words, and kept; NULL if it works */
} toolchain_t;

/* Finds out by building a file that has nothing wrong with it. */
toolchain_t test_toolchain(const recipe_t *recipe, compiler_t compiler);

/* The text of that file. */
extern const char FAULTLESS_SOURCE[];
