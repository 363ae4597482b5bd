/* A whole suite as the course's own driver runs it: in one process, in order, and with that
 * driver's checks and no others. Like that driver, it ends at a crash. */
#pragma once

#include "driver/check/replay.h"

/* One trace's. Without a failure, it has the heap size of the run that measures utilization. */
typedef struct {
    bool reached;
    failure_t failure;
} course_verdict_t;

/* The job's own trace is not used. Traces that cannot be run are passed over. */
void course_run(job_t job, trace_t *const *traces, size_t count, course_verdict_t *verdicts);

/* Says why the last of these traces fares differently there than in a process of its own with our
 * checks. It finds out by replaying. The caller frees it. */
char *course_difference(job_t job, trace_t *const *traces, size_t count, const failure_t *there);
