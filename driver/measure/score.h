/* The third stage: means over a suite, and the lab's score. It is worked out once, here. */
#pragma once

#include "driver/measure/run.h"

/* A mean is NAN if a trace failed, or if none counts for it. */
typedef struct {
    size_t valid, errors;
    size_t utilization_count, speed_count; /* the traces that count */
    double utilization;
    double kops;                /* by the edition's kind of mean */
    double kops_by[MEAN_COUNT]; /* by each kind, for comparing across editions */
    double spread; /* the fraction by which each trace's next best round would lower the speed; NAN
                      after one round */
    uint64_t ops;  /* in the traces that count for speed */
    double seconds;
} summary_t;

/* If none of the traces that ran has a weight, they all count. */
weight_t effective_weight(const run_t *run, size_t trace);

summary_t summarize(const run_t *run);
summary_t summarize_as_course(const run_t *run); /* without our stricter checks */

/* The mean that the run's edition takes, of other times. A trace whose time is 0 is left out. */
double mean_kops(const run_t *run, const double *seconds);

/* The speed that relative scores are measured against. */
typedef struct {
    double kops; /* 0 if there is none */
    bool from_file;
    double spread;
} reference_t;

typedef struct {
    double utilization_points, speed_points, total;
} index_t;

/* The edition's scoring, or its checkpoint's if it has one and that is asked for. */
const scoring_t *scoring_for(const edition_t *edition, bool checkpoint);
index_t performance_index(const scoring_t *scoring, const summary_t *summary, double reference);

/* Penn State's two checkpoints, and its final score. */
typedef struct {
    double first, second, final;
} psu_marks_t;

typedef struct {
    summary_t summary;
    const scoring_t *scoring;
    reference_t reference;
    bool scored; /* it has an index: it is on memlib, and it was timed or has failed */
    index_t index;
    bool noisy;       /* the points for speed rest on a speed whose spread is wide */
    double deduction; /* for globals */
    double deducted;  /* as much of that as there were points to take */
    double score;     /* what the autograder awards */
    psu_marks_t marks;
    double checkpoint; /* 0 or 100 where that is all or nothing and was asked for; otherwise NAN */
    const char *doubt; /* why the score is only an estimate of the course's, or NULL */

    /* Without our stricter checks. The figures are NAN if they are not known. */
    bool course_passes;
    double course_utilization;
    double course_score; /* 0 if the course would not build it */
} scorecard_t;

scorecard_t score_run(const run_t *run, reference_t reference, bool checkpoint, double deduction);

/* Whether our stricter checks are all that stands between it and the course's score. */
static inline bool only_we_fail_it(const run_t *run, const scorecard_t *card) {
    return card->summary.errors > 0 && card->course_passes &&
           run->allocator->course_build.builds != ANSWER_NO;
}
