/* --explain, as text. */
#ifndef SEGFIT_EXPLAIN_TEXT_H
#define SEGFIT_EXPLAIN_TEXT_H

#include "driver/measure/score.h"

/* What to change. This goes before the run's table. */
void print_advice(const outcome_t *outcome, const run_t *run);

/* Where the bytes and the time went. This goes after it. */
void print_explanation_of_score(const outcome_t *outcome, const run_t *run);

#endif
