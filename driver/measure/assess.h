/* The one way from allocators to their scorecards: check them, time them, and score them. */
#pragma once

#include "driver/measure/score.h"

/* The same for every allocator that is to be compared. */
typedef struct {
    suite_t suite;
    plan_t plan;
    double seconds;        /* that checking and timing may take together; 0 for no limit */
    bool times_only_valid; /* no trace is timed for an allocator that the course would fail */
    bool has_reference;    /* measured beforehand; otherwise it is timed in the same rounds */
    reference_t reference;
} terms_t;

/* Either function may be NULL. */
typedef struct {
    listener_t listener;
    void (*before_timing)(void *context, const run_t *runs); /* the clock stops for this */
    void *context;
} observer_t;

typedef struct {
    plan_t plan; /* as it was carried out */
    reference_t reference;
    run_t *runs;
    scorecard_t *cards;
    size_t count;
} assessment_t;

assessment_t assess(const allocator_t *const *allocators, size_t count, const terms_t *terms,
                    const observer_t *observer);
void assessment_free(assessment_t *assessment);
