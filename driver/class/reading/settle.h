/* Decides which of a submission's files is graded, and accounts for all the others. */
#pragma once

#include "driver/class/reading/submission.h"
#include "driver/compile/recipe.h"

/* Of `rules`, only the handout and its Makefile matter. Afterwards the submission has a graded
 * file, a problem or trouble. */
void submission_settle(submission_t *submission, const recipe_t *rules);
