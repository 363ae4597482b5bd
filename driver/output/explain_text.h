/* --explain, as text. */
#ifndef SEGFIT_EXPLAIN_TEXT_H
#define SEGFIT_EXPLAIN_TEXT_H

#include "driver/measure/score.h"

void print_explanation_of_score(const outcome_t *outcome, const run_t *run);

#endif
