/* Did the change help? One allocator against a baseline, in speed, utilization and score. */
#pragma once

#include "driver/compare/interval.h"
#include "driver/measure/assess.h"

enum { MOST_MOVERS = 3 };

/* The traces that moved most, from the furthest down. */
typedef struct {
    struct mover {
        const trace_t *trace;
        double change; /* in utilization, or in the logarithm of speed */
    } items[MOST_MOVERS];
    size_t count;
} movers_t;

/* Each change is the other's figure less the baseline's, or NAN if either has none. */
typedef struct {
    const run_t *baseline, *other;
    interval_t speed;
    size_t laps;
    double utilization_change;
    double score_change; /* within one edition; a speed that is unclear counts as equal */
    movers_t in_utilization, in_speed;
} comparison_t;

/* One for each run after the first. The caller frees them. */
comparison_t *compare_with_first(const assessment_t *assessment);
