/* The course's verdict on a whole suite. Like that course's driver, it replays the traces in one
 * process and in order, and it ends at a crash. */
#pragma once

#include "driver/check/replay.h"

/* One trace's. Without a failure, it has the heap size of the run that measures utilization. */
typedef struct {
    atomic_bool reached;
    failure_t failure;
} course_verdict_t;

/* The job's own trace is not used. Traces that cannot be run are passed over. `verdicts` is
 * shared memory, and each is final as soon as a later trace has been reached. */
void course_run(job_t job, trace_t *const *traces, size_t count, course_verdict_t *verdicts);

/* Why a trace fares differently there than in a process of its own with our checks. */
typedef struct {
    bool depends_on_order; /* of the traces; otherwise, on what the payloads hold */
    const char *global;    /* the one that carries over, if that was found; it is kept */
} difference_t;

/* Finds that out for the last of these traces, by replaying. `there` is its verdict. */
difference_t course_difference(job_t job, trace_t *const *traces, size_t count,
                               const failure_t *there);

/* A few sentences. */
char *describe_difference(difference_t difference);
