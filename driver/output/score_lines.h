/* The lines under a table: means, the index and the autograder's output, in each edition's form. */
#ifndef SEGFIT_SCORE_LINES_H
#define SEGFIT_SCORE_LINES_H

#include "driver/measure/score.h"
#include "driver/output/style.h"

void print_summary(const style_t *style, const outcome_t *outcome, const run_t *run);

/* Says which of our checks failed that the course does not make. */
void print_stricter_checks(const experiment_t *experiment, const run_t *run);

void print_side_by_side(const outcome_t *outcome);

/* The lines that the edition's autograder reads, and for -A Autolab's line in any case. */
void print_autograder(const style_t *style, const outcome_t *outcome, const run_t *run);

/* Autolab's line for a run that never got as far as a score. */
void print_autolab_zero(const edition_t *edition);

#endif
