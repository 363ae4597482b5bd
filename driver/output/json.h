/* The results as JSON. docs/driver.md lists the fields. */
#ifndef SEGFIT_JSON_H
#define SEGFIT_JSON_H

#include <stdio.h>

#include "driver/load/course_rules.h"
#include "driver/measure/score.h"

void write_json(FILE *out, const outcome_t *outcome);
void write_rules_json(FILE *out, const rules_t *rules, size_t count);

#endif
