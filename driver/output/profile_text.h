/* What --profile prints. */
#pragma once

#include "driver/output/outcome.h"

void print_profile(const entry_t *entry);
