/* Puts a failure into words. */
#pragma once

#include "driver/check/job.h"

/* The lab's "ERROR [trace T, line L]: ..." and indented lines of explanation. */
char *describe_failure(const job_t *job, const failure_t *failure);

/* All of that but the word ERROR, for a caller that has a word of its own to put in front. */
char *failure_account(const job_t *job, const failure_t *failure);

/* One operation as a call, such as "free(id 3)". */
char *describe_op(const trace_t *trace, size_t index, pass_t pass);

/* A constant word for scripts, such as "overlap". */
const char *failure_name(failure_kind_t kind);

/* The trace line, or 0 if the failure is not at an operation. */
uint32_t failure_line(const trace_t *trace, const failure_t *failure);
