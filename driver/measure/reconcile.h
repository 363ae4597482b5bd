/* From our verdict on a trace and the course's, to the one that is reported. */
#pragma once

#include "driver/check/course_run.h"
#include "driver/check/validate.h"
#include "driver/measure/run.h"

/* It points into the two verdicts. */
typedef struct {
    status_t status;
    unfairness_t unfairness;  /* why it is skipped */
    const failure_t *failure; /* the one that failed it or got it skipped, or NULL */
    uint64_t heap_size;       /* that utilization goes by */

    bool course_passes;
    uint64_t course_heap_size;
    bool course_differs; /* ours passed, and the course's gave another result, which counts */
} ruling_t;

ruling_t reconcile(const job_t *job, const own_verdict_t *ours, const course_verdict_t *courses);
