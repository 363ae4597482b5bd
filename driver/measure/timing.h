/* Timing. No payload is written, and only a NULL or a failed mm_init is noticed; the allocator has
 * been validated first. */
#pragma once

#include "driver/check/job.h"

/* One operation and nothing more. `blocks` has each slot's pointer. */
static inline void perform(const entry_points_t *calls, const op_t *op, void **blocks) {
    if (op->kind == OP_MALLOC)
        blocks[op->slot] = calls->allocate(op->size);
    else if (op->kind == OP_FREE)
        calls->release(blocks[op->slot]);
    else
        blocks[op->slot] =
            calls->reallocate(op->kind == OP_REALLOC ? blocks[op->slot] : NULL, op->size);
}

/* Only memlib's heap can be made fresh again. Any other needs a new process for each cold run. */
static inline bool is_cold_only_once(const job_t *job) {
    return job->settings->cold && job->allocator->backing != ON_MEMLIB;
}

static inline int processes_for(const job_t *job) {
    enum { COLD_PROCESSES = 3 };
    return is_cold_only_once(job) ? COLD_PROCESSES : 1;
}

/* The seconds that the fastest of several runs took: heap reset, mm_init and every operation. */
failure_t time_trace(const job_t *job, double *seconds);

/* The same for several traces in one process, so that its heap is paged in only once. The job's own
 * trace is not used. */
failure_t time_traces(job_t job, const trace_t *const *traces, size_t count, double *seconds);

/* The same without a sandbox, for a built-in in a process that exists only to be timed. */
double time_trace_here(const job_t *job, failure_t *failure);

/* Nanoseconds for one operation. Each operation's time is its least in several runs, which leaves
 * out interruptions but not the allocator's own pauses. */
typedef struct {
    bool measured; /* a coarse clock may find all three times to be 0 */
    double median, p999, worst;
    size_t worst_op;
} latency_t;

failure_t measure_latency(const job_t *job, latency_t *latency);
