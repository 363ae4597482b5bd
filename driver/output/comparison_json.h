/* The list of comparisons in a JSON result. */
#pragma once

#include "driver/outcome/outcome.h"
#include "support/json_writer.h"

void put_comparisons(json_t *json, const outcome_t *outcome);
