/* What one submission earned. It is plain data of one size, so that it can leave the process that
 * worked it out. */
#pragma once

#include "driver/class/reading/submission.h"
#include "driver/measure/score.h"

typedef enum {
    GRADE_PENDING, /* the run was interrupted first */
    GRADE_OK,
    GRADE_INCORRECT,
    GRADE_CRASHED,
    GRADE_HUNG,
    GRADE_TIMEOUT,
    GRADE_BUILD_FAILED,
    GRADE_MISSING,
    GRADE_NOT_GRADED, /* the grader had trouble of its own, so there is no score */
    GRADE_STATUS_COUNT,
} grade_status_t;

enum { REMARK_BYTES = 640 };

/* A figure that was not measured is NAN. */
typedef struct {
    grade_status_t status;
    double score, course_score, deduction;
    double utilization, kops, spread, accesses_per_op;
    double checker; /* the share of harmful damages that it caught */
    bool noisy;
    answer_t course_builds;
    size_t valid_traces;
    char error[REMARK_BYTES]; /* the first that cost the score */
    char notes[REMARK_BYTES]; /* what a teacher should know, though it cost nothing */
} grade_t;

const char *grade_status_name(grade_status_t status);

/* For a submission that could not be run. Only the first line of `error` is kept. */
grade_t grade_without_run(grade_status_t status, const char *error);
grade_t grade_of_unbuilt(const submission_t *submission);

/* All but its count of accesses and its audit. */
grade_t grade_of_run(const run_t *run, const scorecard_t *card);
