/* An audit in JSON. */
#pragma once

#include "driver/audit/result.h"
#include "support/json_writer.h"

void put_audit(json_t *json, const audit_t *audit);
