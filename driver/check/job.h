/* One allocator on one trace, and the settings that it runs under. */
#pragma once

#include "driver/check/sandbox.h"
#include "driver/compile/allocator.h"
#include "driver/trace/trace.h"

typedef enum {
    CHECKER_NEVER,
    CHECKER_SAMPLED, /* the more blocks are live, the less often */
    CHECKER_ALWAYS,
} checker_use_t;

typedef struct {
    bool skip_payloads;
    checker_use_t checker;
    uint64_t heap_limit; /* 0 for the edition's */
    limits_t limits;
    uint32_t break_line; /* stop in the debugger before this trace line; 0 for none */
    bool drops_output;   /* what the allocator prints */
    bool cold;
    bool spares_unmapping; /* a cold run is not timed while it drops the last one's heap */
    bool brief;            /* stop timing as soon as a figure has settled */
    bool emulate;
    double (*clock)(void); /* that runs are timed by, in seconds */
} settings_t;

typedef struct {
    const allocator_t *allocator;
    const trace_t *trace;
    const settings_t *settings;
} job_t;

static inline job_t job_on(job_t job, const trace_t *trace) {
    job.trace = trace;
    return job;
}

static inline job_t job_with(job_t job, const settings_t *settings) {
    job.settings = settings;
    return job;
}

/* The default settings: those of mdriver, or of mdriver-dbg in a DEBUG build. */
settings_t settings_default(void);

/* The course's limit where the trace is the course's, and otherwise one with room to spare. */
uint64_t job_heap_limit(const job_t *job);

/* Why the trace cannot be run. */
typedef enum {
    OBSTACLE_NONE,
    OBSTACLE_NO_REALLOC,
    OBSTACLE_ABOVE_MEMORY,
    OBSTACLE_ABOVE_LIMIT,
    OBSTACLE_HEAP_REFUSED, /* by this machine */
} obstacle_t;

obstacle_t job_obstacle(const job_t *job);
char *describe_obstacle(const job_t *job, obstacle_t obstacle);

/* Why running out of heap on the trace should not be held against the allocator. */
typedef enum {
    FAIR,
    UNFAIR_TIGHT_LIMIT, /* even a good one would have */
    UNFAIR_STAND_IN,    /* it can need far more on one of our traces than on any of its course's */
} unfairness_t;

unfairness_t job_unfairness(const job_t *job, const failure_t *failure);
char *describe_unfairness(const job_t *job, unfairness_t unfairness);

/* Calls the task in a sandbox, with a fresh heap and the allocator loaded. */
typedef void job_task_t(const job_t *job, const connection_t *allocator, void *argument,
                        failure_t *failure);
failure_t job_run(const job_t *job, job_task_t *task, void *argument);

/* The name of a classic allocator's team, or NULL. The caller frees it. */
char *allocator_team(const allocator_t *allocator);
