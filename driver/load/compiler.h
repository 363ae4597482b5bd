/* Runs gcc or clang on a user's files, in a temporary folder. Nothing is written beside them. */
#pragma once

#include "driver/load/object.h"
#include "driver/load/recipe.h"

typedef struct {
    const char *command;
    bool is_clang;
    bool is_ours; /* it built this program, and so shares its sanitizers' libraries */
} compiler_t;

enum { MAX_COMPILERS = 2 };

/* The course's compiler and then the other one, or just the one that CC names. */
size_t compilers_for(const recipe_t *recipe, compiler_t compilers[MAX_COMPILERS]);

/* One attempt to build something. The folder holds the headers of editions/. */
typedef struct {
    const recipe_t *recipe;
    compiler_t compiler;
    bool antique; /* be as tolerant as a very old gcc */
    char *folder;
    strings_t products; /* the object files, to be linked */
    char *log;          /* all that the compiler has said */
    bool compiler_missing;
} workshop_t;

workshop_t workshop_open(const recipe_t *recipe, compiler_t compiler);

/* Returns the log, which the caller frees. */
char *workshop_close(workshop_t *shop);

/* Writes a file into the folder, and returns its path. */
char *workshop_write(const workshop_t *shop, const char *name, const char *text);

/* With the recipe's flags and bits, and `extra` unless it is NULL. False if the compiler failed. */
bool compile_users(workshop_t *shop, const char *source, const strings_t *extra, object_t *object);

/* Adds a module of editions/, which make has compiled already. */
bool copy_ours(workshop_t *shop, const char *module, object_t *object);

/* Forgets the last object, so that it is not linked. */
void workshop_discard(workshop_t *shop);

/* The library's bytes, or NULL. */
char *link_products(workshop_t *shop, const strings_t *flags, size_t *length);

/* The preprocessor's output with the definitions left in, or NULL. */
char *preprocess(const recipe_t *recipe);

/* Whether the compiler can make code with 32-bit pointers at all. */
bool can_make_32_bits(workshop_t *shop);
