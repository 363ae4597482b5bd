/* What --profile prints. */
#pragma once

#include "driver/outcome/outcome.h"

void print_profile(const entry_t *entry);
