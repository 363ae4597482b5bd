/* The compilers that a recipe can be tried with. */
#pragma once

#include "driver/compile/recipe.h"

typedef struct {
    const char *command;
    bool is_clang;
    bool is_ours; /* it built this program, and so shares its sanitizers' libraries */
    bool antique; /* it is asked to be as tolerant as a very old gcc */
} compiler_t;

typedef struct {
    compiler_t items[2];
    size_t count;
} compilers_t;

/* The course's compiler and then the other one, or just the one that CC names. */
compilers_t compilers_for(const recipe_t *recipe);

/* The one that the course's Makefile would run. */
compiler_t courses_compiler(const recipe_t *recipe);

/* Where it looks for the system's headers. The list is kept. */
strings_t system_header_folders(compiler_t compiler);
