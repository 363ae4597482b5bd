/* Logarithms are averaged, so that twice as fast and half as fast cancel out. A busy machine spoils
 * a few measurements badly, so the mean leaves out the highest and the lowest fifth. Its error is
 * Tukey and McLaughlin's (1963) for such a trimmed mean. */
#include "driver/compare/interval.h"

#include "support/statistics.h"

enum { TRIMMED_ONE_IN = 5 };

/* Student's t for 99%. Real laps are less independent than the theory has them, so it takes that to
 * be right 19 times in 20. Past the table, the approximation is good to 0.04. */
static double students_t(size_t degrees_of_freedom) {
    static const double TABLE[] = {NAN,  63.66, 9.92, 5.84, 4.60, 4.03,
                                   3.71, 3.50,  3.36, 3.25, 3.17};
    if (degrees_of_freedom < COUNT_OF(TABLE))
        return TABLE[degrees_of_freedom];
    return 2.576 + 5.6 / (double)degrees_of_freedom;
}

static double mean_of(const double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    return sum / (double)count;
}

static double sum_of_squares(const double *values, size_t count) {
    const double mean = mean_of(values, count);
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (values[i] - mean) * (values[i] - mean);
    return sum;
}

/* Both are logarithms. */
static interval_t interval_at(double middle, double margin) {
    return (interval_t){
        .ratio = exp(middle), .low = exp(middle - margin), .high = exp(middle + margin)};
}

interval_t interval_of(const double *ratios, size_t count, double allowance) {
    if (count < 2)
        return NO_INTERVAL;
    SCOPED double *logs = allocate(count, sizeof *logs);
    for (size_t i = 0; i < count; i++)
        logs[i] = log(ratios[i]);
    qsort(logs, count, sizeof *logs, compare_doubles);
    const size_t trimmed = count / TRIMMED_ONE_IN;
    const size_t kept = count - 2 * trimmed;
    const double middle = mean_of(logs + trimmed, kept);

    /* For the error, each one that was left out counts as the nearest that was kept. */
    for (size_t i = 0; i < trimmed; i++) {
        logs[i] = logs[trimmed];
        logs[count - 1 - i] = logs[count - 1 - trimmed];
    }
    const double error = sqrt(sum_of_squares(logs, count) / (double)(kept * (kept - 1)));
    return interval_at(middle, hypot(students_t(kept - 1) * error, allowance));
}

interval_t interval_around(double one_extreme, double the_other, double allowance) {
    return interval_at(log(one_extreme * the_other) / 2,
                       fabs(log(one_extreme / the_other)) + allowance);
}
