/* Comparisons in words. */
#pragma once

#include "driver/outcome/outcome.h"

/* Such as "4% faster (2% to 6%)". The caller frees each of these. */
char *describe_speed(interval_t speed);

/* One sentence on speed and utilization, with no capital and no full stop. */
char *describe_comparison(const comparison_t *comparison);

void print_comparisons(const outcome_t *outcome);
