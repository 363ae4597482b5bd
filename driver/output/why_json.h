/* The member that --why adds to an allocator in the JSON. */
#pragma once

#include "driver/why/findings/explanation.h"
#include "support/json_writer.h"

void put_why(json_t *json, const explanation_t *explanation);
