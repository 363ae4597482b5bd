/* Works a recipe out from a folder and the user's choices, and says what it took from the folder.
 * A function that can fail returns its problem, or else NULL. */
#pragma once

#include "driver/compile/recipe.h"
#include "driver/load/choices.h"

/* The folder's, or NO_MAKEFILE if that must not be run. */
const makefile_t *trusted_makefile(const char *folder, const choices_t *choices);

/* With no handout and no Makefile. */
recipe_t plain_recipe(const char *source, const edition_t *edition);

/* For a source, by the rules of the handout that it belongs to. */
char *source_recipe(const char *source, const choices_t *choices, recipe_t *recipe);

/* With no source, for building others' files by a folder's rules. If nothing there says which
 * edition it is, `submission` does, unless that is NULL. */
char *handout_recipe(const char *folder, const char *submission, const choices_t *choices,
                     recipe_t *recipe);

/* Puts the config.h that the user has named in force, if there is one. */
char *apply_chosen_config(const choices_t *choices, recipe_t *recipe);
