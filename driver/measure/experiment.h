/* Runs allocators over a suite, and holds the results. */
#ifndef SEGFIT_EXPERIMENT_H
#define SEGFIT_EXPERIMENT_H

#include "driver/check/replay.h"
#include "driver/measure/study.h"
#include "driver/measure/suite.h"
#include "driver/measure/timing.h"
#include "driver/why/explanation.h"
#include "driver/why/profile.h"

typedef enum { VALID, FAILED, SKIPPED } status_t;

/* One allocator on one trace. */
typedef struct {
    status_t status;
    failure_t failure;  /* a valid trace has one too, if only our stricter check found it */
    char *message;      /* the failure in words, or why the trace was skipped */
    char *shrink, *why; /* commands to try next, or NULL */
    uintptr_t heap_start;
    uint64_t heap_size;
    double utilization; /* 0 if the allocator is not on memlib */
    double seconds;     /* the best round's; 0 if it was not timed */
    double runner_up;   /* the next best round's; 0 if there was only one */
    double check_seconds;
    placement_t *placements; /* these three only if they were asked for */
    study_t *study;
    latency_t latency;
} result_t;

/* One allocator on the whole suite. */
typedef struct {
    const allocator_t *allocator;
    result_t *results;
    result_t calloc_check;       /* no lab calls calloc, so this stands apart from the score */
    const trace_t *calloc_trace; /* that it failed on */
    profile_t *profile;          /* these three only if they were asked for */
    const explanation_t *why;
    habits_t habits;
    double deduction; /* for globals; 0 unless the caller has looked */
    bool hidden;      /* measured only for the reference speed */
} run_t;

typedef struct {
    suite_t suite;
    run_t *runs;
    size_t run_count;
    settings_t settings;
    int rounds;             /* of timing; 0 for none */
    int extra_rounds;       /* at most, for as long as a speed is noisy */
    bool explain;           /* keep placements, study the heaps and measure latencies */
    bool profile, coverage; /* count accesses; and find the lines that never ran */
    bool until_failure;     /* check no more traces once one has failed */
    /* If set, hears of each result as soon as it has been checked or has failed. */
    void (*announce)(const run_t *run, const trace_t *trace, const result_t *result);
} experiment_t;

run_t *experiment_add(experiment_t *experiment, const allocator_t *allocator);

/* Validates everything. Then each round times every allocator in turn on each trace, and the best
 * time is kept: a noisy moment then hits them all alike, and no one of them for long. */
void experiment_run(experiment_t *experiment);

/* Its two halves. Only the second needs the machine to itself. */
void experiment_check(experiment_t *experiment);
void experiment_time(experiment_t *experiment);

/* Counts accesses on the traces that the run has passed. NULL if the allocator has no source. */
profile_t *profile_passed(const experiment_t *experiment, const run_t *run,
                          const settings_t *settings);

/* A speed is noisy if its next best rounds are this much slower than its best. */
static const double NOISY_SPREAD = 0.05;

/* That fraction, for one trace; 0 if it was timed once. */
static inline double spread_of(const result_t *result) {
    return result->runner_up > 0 ? 1 - result->seconds / result->runner_up : 0;
}

/* Frees the runs. The suite and the allocators are the caller's. */
void experiment_clear(experiment_t *experiment);

size_t count_results(const experiment_t *experiment, const run_t *run, status_t status);

/* The first result that the course would pass and our guard past the break does not, or NULL. */
const result_t *stricter_result(const experiment_t *experiment, const run_t *run);

/* A student may skip the traces that need realloc while working, but a grade is for all of them. */
static inline bool owes_realloc(const experiment_t *experiment, const run_t *run) {
    return run->allocator->lacks_realloc && count_results(experiment, run, SKIPPED) > 0;
}

/* Whether nothing at all was found wrong, our stricter checks included. */
bool run_is_valid(const experiment_t *experiment, const run_t *run);

#endif
