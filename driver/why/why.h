/* From a failure to its cause: find a short trace, watch it, and test what looks wrong. */
#ifndef SEGFIT_WHY_H
#define SEGFIT_WHY_H

#include "driver/check/job.h"
#include "driver/why/explanation.h"

/* `path` is what the short trace will be called. The result lasts as long as the process. */
const explanation_t *explain_failure(const job_t *job, const failure_t *failure, const char *path);

#endif
