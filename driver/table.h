/* The results as text. */
#ifndef SEGFIT_TABLE_H
#define SEGFIT_TABLE_H

#include "options.h"
#include "rules.h"
#include "score.h"

/* One trace's verdict, as it comes: a failure, a skip, or at verbosity 2 a success. */
void print_result(const options_t *options, const run_t *run, const trace_t *trace,
                  const result_t *result);

void print_outcome(const options_t *options, const outcome_t *outcome);
void print_rules(const rules_t *rules);

#endif
