/* The results as text. */
#ifndef SEGFIT_TRACE_TABLE_H
#define SEGFIT_TRACE_TABLE_H

#include "driver/measure/score.h"
#include "driver/output/style.h"

/* One trace's verdict, as it comes: a failure, a skip, or at verbosity 2 a success. */
void print_result(const style_t *style, const run_t *run, const trace_t *trace,
                  const result_t *result);

void print_outcome(const style_t *style, const outcome_t *outcome);

#endif
