/* A course's own settings: the constants of its config.h, and of the other files that its driver
 * is made from. */
#pragma once

#include "driver/compile/recipe.h"

/* Puts them in force in the recipe's edition, with a notice. `config` may be NULL. Returns a
 * problem if one makes no sense, or NULL. A file that does not compile is the edition's problem. */
char *course_apply(recipe_t *recipe, const char *config);

/* What would make every submission fail to build, or be scored wrongly; or NULL. */
char *handout_problem(const recipe_t *recipe);
