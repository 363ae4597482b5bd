/* What one submission earned. It is plain data of one size, so that it can leave the process that
 * worked it out. */
#pragma once

#include "driver/class/submission.h"
#include "driver/output/outcome.h"

typedef enum {
    GRADE_PENDING, /* the run was interrupted first */
    GRADE_OK,
    GRADE_INCORRECT,
    GRADE_CRASHED,
    GRADE_HUNG,
    GRADE_TIMEOUT,
    GRADE_BUILD_FAILED,
    GRADE_MISSING,
    GRADE_NOT_GRADED, /* the driver itself failed, so there is no score */
} grade_status_t;

enum { REMARK_BYTES = 320 };

/* A figure that was not measured is NAN. */
typedef struct {
    grade_status_t status;
    double score, course_score, deduction;
    double utilization, kops, spread, accesses_per_op;
    bool noisy;
    size_t valid_traces;
    char error[REMARK_BYTES]; /* the first that cost the score */
    char notes[REMARK_BYTES]; /* what a teacher should know, though it cost nothing */
} grade_t;

const char *grade_status_name(grade_status_t status);

/* For a submission that could not be run. Only the first line of `error` is kept. */
grade_t grade_without_run(grade_status_t status, const char *error);
grade_t grade_of_unbuilt(const submission_t *submission);

grade_t grade_of_run(const entry_t *entry);

/* gradescope.c writes results.json. Each trace is a test, whose output is its figures or its
 * diagnosis. */
void write_gradescope(const char *path, const submission_t *submission, const entry_t *entry);

/* A score of 0, with the reason. */
void write_gradescope_unbuilt(const char *path, const submission_t *submission);
