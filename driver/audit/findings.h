/* What is wrong with the heap of an allocator that passes, and which line left it so. */
#pragma once

#include "driver/audit/result.h"
#include "driver/audit/subject.h"

/* Adds them to the audit, without their words. */
void add_findings(audit_t *audit, const subject_t *subject);
