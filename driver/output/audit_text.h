/* What --audit prints. */
#pragma once

#include "driver/outcome/outcome.h"

void print_audits(const outcome_t *outcome);
