/* The one way in which a submission is graded, for --class, --gradescope and -A alike. */
#pragma once

#include "driver/class/grade.h"

/* The same for every submission. */
typedef struct {
    recipe_t rules;
    suite_t suite;
    plan_t plan;
    double seconds; /* that checking and timing one may take together */
    reference_t reference;
} grading_t;

/* Confines the plan's runs, and measures the reference speed. Dies if a trace of the course's is
 * missing. */
grading_t grading_prepare(recipe_t rules, suite_t suite, plan_t plan, double seconds);

/* The run's clock stops for `pause`, which comes between its checks and its timing. That and the
 * listener may be NULL. */
entry_t grading_run(const grading_t *grading, const allocator_t *allocator, listener_t *listener,
                    void (*pause)(entry_t *entry, const plan_t *plan));
