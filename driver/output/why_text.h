/* What --why prints. */
#pragma once

#include "driver/output/text.h"

void print_causes(const style_t *style, const outcome_t *outcome);
