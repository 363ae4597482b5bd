/* What --rules prints. */
#pragma once

#include "driver/load/course_rules.h"

void print_rules(const rules_t *rules);
