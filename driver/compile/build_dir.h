/* A temporary folder in which one compiler works, so that nothing is written beside a user's files.
 * It starts out with the stand-in headers of editions/. */
#pragma once

#include "driver/compile/compiler.h"

/* The stand-ins are there under their own names, and again with this in front. */
#define STAND_IN_PREFIX "segfit-"

typedef struct {
    const recipe_t *recipe;
    compiler_t compiler;
    char *path;
    char *log;             /* all that the compiler has said */
    size_t objects_named;  /* so far */
    bool compiler_missing; /* it could not be started */
    bool too_slow;         /* it had to be stopped */
} build_dir_t;

build_dir_t build_dir_open(const recipe_t *recipe, compiler_t compiler);

/* Returns the log. */
char *build_dir_close(build_dir_t *dir);

/* Writes a file there, and returns its path. */
char *build_dir_write(const build_dir_t *dir, const char *name, const char *text);

/* A path there that no other object file has. */
char *build_dir_name_object(build_dir_t *dir);

/* Runs the compiler, and logs what it says. False if it fails. */
bool run_compiler(build_dir_t *dir, const strings_t *arguments, const char *output);

/* The same, but it returns what the compiler prints, whether or not that ends well. */
char *ask_compiler(build_dir_t *dir, const strings_t *arguments);

/* Adds a path in such a way that it cannot be taken for an option. */
void add_file_argument(strings_t *arguments, const char *path);
