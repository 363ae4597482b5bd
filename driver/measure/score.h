/* Means over a suite, and the lab's performance index. */
#ifndef SEGFIT_SCORE_H
#define SEGFIT_SCORE_H

#include "driver/measure/experiment.h"

typedef struct {
    size_t errors;
    size_t utilization_count, speed_count; /* the traces that count */
    double utilization;
    double kops;
    double spread; /* the fraction by which each trace's next best round would lower that */
    uint64_t ops;  /* in the traces that count for speed */
    double seconds;
} summary_t;

/* If none of the traces that ran has a weight, they all count. */
weight_t effective_weight(const experiment_t *experiment, size_t trace);

summary_t summarize(const experiment_t *experiment, const run_t *run, mean_t mean);

static inline double kops_of(const trace_t *trace, const result_t *result) {
    return (double)trace->op_count / result->seconds / 1000;
}

/* The speed that relative scores are measured against. */
typedef struct {
    double kops; /* 0 if there is none */
    bool from_file;
    double spread;
} reference_t;

typedef struct {
    double utilization_points, speed_points, total;
    double deduction, score; /* what the autograder takes off for globals, and what it awards */
    bool noisy;              /* the points for speed rest on a speed whose spread is wide */
} index_t;

/* The edition's scoring, or its checkpoint's if it has one and that is asked for. */
const scoring_t *scoring_for(const edition_t *edition, bool checkpoint);
index_t performance_index(const scoring_t *scoring, const summary_t *summary, double reference);

/* A finished experiment with what the printers need beside it. */
typedef struct {
    const experiment_t *experiment;
    reference_t reference;
    bool checkpoint;
} outcome_t;

/* Whether a run gets an index, and the index if so. */
bool index_of(const outcome_t *outcome, const run_t *run, index_t *index);

#endif
