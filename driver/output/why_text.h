/* What --why prints. */
#pragma once

#include "driver/outcome/outcome.h"
#include "driver/output/style.h"

void print_causes(const style_t *style, const outcome_t *outcome);
