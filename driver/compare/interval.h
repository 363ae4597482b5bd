/* From repeated measurements of a ratio of speeds to an interval and a verdict. */
#pragma once

#include "support/common.h"

typedef enum { SPEED_UNCLEAR, SPEED_FASTER, SPEED_SLOWER } speed_verdict_t;

/* The true ratio lies between the ends at least 19 times in 20. What is not known is NAN. */
typedef struct {
    double ratio, low, high;
} interval_t;

static const interval_t NO_INTERVAL = {.ratio = NAN, .low = NAN, .high = NAN};

/* The ratios must be independent. `allowance` is a fraction by which they may all be wrong alike.
 * It takes at least two. */
interval_t interval_of(const double *ratios, size_t count, double allowance);

/* From the most and the least favourable measurement alone: a rule of thumb, with wide ends. */
interval_t interval_around(double one_extreme, double the_other, double allowance);

static inline speed_verdict_t verdict_of(interval_t interval) {
    if (interval.low > 1)
        return SPEED_FASTER;
    return interval.high < 1 ? SPEED_SLOWER : SPEED_UNCLEAR;
}

/* How far each end is from the middle, and how far that is from 1, as logarithms. */
static inline double margin_of(interval_t interval) {
    return log(interval.high / interval.ratio);
}

static inline double effect_of(interval_t interval) {
    return fabs(log(interval.ratio));
}
