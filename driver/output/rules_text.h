/* What --rules found, as text. */
#ifndef SEGFIT_RULES_TEXT_H
#define SEGFIT_RULES_TEXT_H

#include "driver/load/course_rules.h"

void print_rules(const rules_t *rules);

#endif
