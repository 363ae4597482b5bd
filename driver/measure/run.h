/* One allocator on a suite of traces, and the plan that it is measured by. */
#pragma once

#include "driver/check/replay.h"
#include "driver/measure/suite.h"
#include "driver/measure/timing.h"

/* What is to be done, and how. No stage changes it. */
typedef struct {
    settings_t settings;
    int rounds;         /* of timing; 0 for none */
    int extra_rounds;   /* at most, on a trace whose time has not settled */
    bool checkpoint;    /* score by the easier rules of the first deadline */
    bool in_detail;     /* keep each block's place, and measure latencies */
    bool one_core;      /* the others are busy */
    bool until_failure; /* check no more traces once one has failed */
} plan_t;

/* The user has said how many, so there are to be no more. */
static inline bool has_chosen_rounds(const plan_t *plan) {
    return plan->extra_rounds == 0;
}

typedef enum { VALID, FAILED, SKIPPED } status_t;

/* One allocator on one trace. */
typedef struct {
    status_t status;
    failure_t failure;   /* a valid trace has one too, if only our stricter check found it */
    obstacle_t obstacle; /* that it was skipped for, if any */
    char *message;       /* the failure in words, as an error; or why the trace was skipped */
    char *warning;       /* the same failure as a warning, for where it costs no points */
    char *shrink, *why;  /* commands to try next, or NULL */
    uintptr_t heap_start;
    uint64_t heap_size;    /* as the course measures it */
    uint64_t checked_heap; /* in our own replay, which the placements are from */
    double utilization;    /* 0 if the allocator is not on memlib */
    /* What the course's own driver makes of it, which is less strict. */
    bool course_passes;
    double course_utilization;
    double seconds;   /* the best round's; 0 if it was not timed */
    double runner_up; /* the next best round's; 0 if there was only one */
    double check_seconds;
    placement_t *placements; /* these two only in detail */
    latency_t latency;
} result_t;

typedef struct {
    const allocator_t *allocator;
    suite_t suite;
    result_t *results;     /* one for each trace */
    result_t calloc_check; /* no lab calls calloc, so this stands apart from the score */
    bool needs_32_bits;    /* it fails as it is built, and would pass with those */
    char *difference; /* between our replay's utilization and the course's, in words; or NULL */
    const trace_t *calloc_trace; /* that it failed on */
} run_t;

/* Hears of each result as soon as it has been checked or has failed. */
typedef struct {
    void (*hear)(void *context, const run_t *run, const trace_t *trace, const result_t *result);
    void *context;
} listener_t;

void tell_listener(const listener_t *listener, const run_t *run, size_t index);

/* The suite and the allocator stay the caller's. */
run_t run_create(const allocator_t *allocator, suite_t suite);
void run_destroy(run_t *run);

/* The first two do nothing for FAIL_NONE. A warning leaves the status as it is. */
void record_failure(const job_t *job, const failure_t *failure, result_t *result);
void record_warning(const job_t *job, const failure_t *warning, result_t *result);
void record_skip(result_t *result, char *reason); /* which it takes over */

size_t count_results(const run_t *run, status_t status);

/* Each is NULL if there is none. */
const result_t *first_error(const run_t *run);
const result_t *first_blocked_by(const run_t *run, obstacle_t obstacle);

/* Whether the plan's deadline has passed during any of them. */
bool any_timed_out(const run_t *runs, size_t count);

/* The first result that the course would pass and our guard past the break does not, or NULL. */
const result_t *stricter_result(const run_t *run);

/* The one to explain, and its trace: a failure that costs the score comes before one that only our
 * stricter checks find. NULL if nothing at all was found wrong. */
const result_t *first_failure(const run_t *run, const trace_t **trace);

static inline bool run_is_valid(const run_t *run) {
    const trace_t *unused = NULL;
    return first_failure(run, &unused) == NULL;
}

/* A student may skip the traces that need realloc while working, but a grade is for all of them. */
static inline bool owes_realloc(const run_t *run) {
    return first_blocked_by(run, OBSTACLE_NO_REALLOC) != NULL;
}

/* It may have failed only our stricter checks. */
static inline bool passes_the_course(const result_t *result) {
    return result->status == VALID || (result->status == FAILED && result->course_passes);
}

/* A speed is noisy if its next best rounds are this much slower than its best. */
static const double NOISY_SPREAD = 0.05;

/* That fraction, for one trace; 0 if it was timed once. */
static inline double spread_of(const result_t *result) {
    return result->runner_up > 0 ? 1 - result->seconds / result->runner_up : 0;
}

static inline double kops_of(const trace_t *trace, const result_t *result) {
    return (double)trace->op_count / result->seconds / 1000;
}
