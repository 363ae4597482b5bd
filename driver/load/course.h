/* A course's own settings, from its config.h. */
#pragma once

#include "driver/load/recipe.h"

/* The recipe's edition with the file's constants in force, and a notice of them. If the file is
 * absent, is Segfit's own or sets none of them, that is the edition itself. */
const edition_t *course_edition(const char *config, const recipe_t *recipe);

/* What would make every submission fail to build, or be scored wrongly; or NULL. */
char *handout_problem(const recipe_t *recipe);
