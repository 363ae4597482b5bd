/* The lines under a table: means, the index and the autograder's output, in each edition's form. */
#ifndef SEGFIT_SUMMARY_H
#define SEGFIT_SUMMARY_H

#include "options.h"
#include "score.h"

void print_summary(const options_t *options, const outcome_t *outcome, const run_t *run);
void print_side_by_side(const outcome_t *outcome);

#endif
