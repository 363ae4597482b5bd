/* An audit in sentences, which the text, the JSON and the page all use. */
#pragma once

#include "driver/audit/result.h"

/* Fills in every text of the audit. */
void describe_audit(audit_t *audit, const allocator_t *allocator);
