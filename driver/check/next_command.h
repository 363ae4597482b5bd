/* Commands to try after a failure. */
#pragma once

#include "driver/check/job.h"

/* The one that would shrink the trace, or NULL if that cannot help. */
char *shrink_command(const job_t *job, const failure_t *failure);

/* The one that would look for the cause, or NULL if there is no source to watch. */
char *why_command(const job_t *job, const failure_t *failure);
