/* Puts a failure into words, and into commands to try next. The caller frees each text. */
#pragma once

#include "driver/check/job.h"

/* The lab's "ERROR [trace T, line L]: ..." and indented lines of explanation. */
char *describe_failure(const job_t *job, const failure_t *failure);

/* One operation as a call, such as "free(id 3)". */
char *describe_op(const trace_t *trace, size_t index, pass_t pass);

/* A constant word for scripts, such as "overlap". */
const char *failure_name(failure_kind_t kind);

/* The trace line, or 0 if the failure is not at an operation. */
uint32_t failure_line(const trace_t *trace, const failure_t *failure);

/* next_command.c: the command that would shrink the trace, or NULL if that cannot help. */
char *shrink_command(const job_t *job, const failure_t *failure);

/* The one that would look for the cause, or NULL if there is no source to watch. */
char *why_command(const job_t *job, const failure_t *failure);
