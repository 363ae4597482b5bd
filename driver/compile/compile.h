/* Turns one file into an object. */
#pragma once

#include "driver/compile/build_dir.h"
#include "driver/compile/object.h"

/* With the recipe's flags, and `extra` unless it is NULL. False if the compiler failed. */
bool compile_file(build_dir_t *dir, const char *source, const strings_t *extra, object_t *object);

/* The object of a module of editions/, which make has compiled already. */
object_t edition_object(build_dir_t *dir, const char *module);

/* The preprocessor's output for the recipe's source, with the definitions left in; or NULL. */
char *preprocess(const recipe_t *recipe);
