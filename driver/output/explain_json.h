/* The members that --explain adds to the JSON document. */
#ifndef SEGFIT_EXPLAIN_JSON_H
#define SEGFIT_EXPLAIN_JSON_H

#include <stdio.h>

#include "driver/measure/score.h"

/* For one allocator. */
void put_advice(FILE *out, const outcome_t *outcome, const run_t *run);

/* For one valid trace. */
void put_explanation(FILE *out, const trace_t *trace, const result_t *result);

#endif
