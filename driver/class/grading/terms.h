/* The terms on which a submission is built and assessed, for --class, --gradescope and -A alike. */
#pragma once

#include "driver/class/reading/submission.h"
#include "driver/measure/assess.h"

/* Confines the runs, gives them a time limit, and measures the reference speed once for all. */
terms_t grading_terms(terms_t asked, const edition_t *edition);

/* By the teacher's rules and nobody else's. If it cannot be run, this returns NULL, and the
 * submission has trouble or a problem: one line, and perhaps the compiler's output. */
allocator_t *submission_build(submission_t *submission, recipe_t rules);
