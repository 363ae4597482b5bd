/* The members that --explain adds to the JSON. */
#pragma once

#include "driver/outcome/outcome.h"
#include "support/json_writer.h"

void put_advice(json_t *json, const entry_t *entry);              /* to an allocator */
void put_study(json_t *json, const entry_t *entry, size_t trace); /* to a valid trace */
