/* The interval of a comparison, and the words for it, on made-up measurements. */
#include "driver/compare/interval.h"
#include "driver/output/comparison_text.h"
#include "support/random.h"
#include "tests/check.h"

enum { TRIALS = 4000, MOST_LAPS = 40 };

static double uniform(random_t *random) {
    return (double)random_below(random, 1 << 30) / (1 << 30);
}

/* Close to a normal one, with a deviation of 1. */
static double bell(random_t *random) {
    double sum = -6;
    for (int i = 0; i < 12; i++)
        sum += uniform(random);
    return sum;
}

typedef struct {
    double ratio, noise;
    double spoiled; /* the share of laps in which one of the two is held up */
    size_t laps;
} machine_t;

/* The share of trials with this verdict. */
static double share_called(speed_verdict_t verdict, machine_t machine) {
    random_t random = {.state = machine.laps};
    double called = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double ratios[MOST_LAPS];
        for (size_t i = 0; i < machine.laps; i++) {
            const double noise = uniform(&random) < machine.spoiled ? 0.7 : machine.noise;
            ratios[i] = machine.ratio * exp(noise * bell(&random));
        }
        if (verdict_of(interval_of(ratios, machine.laps, 0)) == verdict)
            called++;
    }
    return called / TRIALS;
}

static void equals_are_seldom_called_different(void) {
    static const size_t LAPS[] = {2, 3, 4, 8, 12, 20, MOST_LAPS};
    for (size_t i = 0; i < COUNT_OF(LAPS); i++) {
        const machine_t quiet = {.ratio = 1, .noise = 0.03, .laps = LAPS[i]};
        const machine_t busy = {.ratio = 1, .noise = 0.03, .spoiled = 0.2, .laps = LAPS[i]};
        CHECK(fabs(share_called(SPEED_UNCLEAR, quiet) - 0.99) < 0.006);
        CHECK(share_called(SPEED_UNCLEAR, busy) > 0.98);
    }
}

static void a_real_difference_is_found_despite_spoiled_laps(void) {
    machine_t machine = {.ratio = 1.05, .noise = 0.03, .spoiled = 0.1, .laps = 20};
    CHECK(share_called(SPEED_FASTER, machine) > 0.9);
    machine.ratio = 0.95;
    CHECK(share_called(SPEED_SLOWER, machine) > 0.9);
}

static void a_steady_difference_within_the_allowance_is_unclear(void) {
    const double ratios[] = {1.02, 1.02, 1.02, 1.02};
    CHECK(verdict_of(interval_of(ratios, 4, 0.03)) == SPEED_UNCLEAR);
    CHECK(verdict_of(interval_of(ratios, 4, 0.01)) == SPEED_FASTER);
    CHECK(verdict_of(interval_of(ratios, 1, 0)) == SPEED_UNCLEAR);
    CHECK(isnan(interval_of(ratios, 0, 0).ratio));
}

static void two_extremes_show_only_a_large_difference(void) {
    CHECK(verdict_of(interval_around(1.9, 2.1, 0.25)) == SPEED_FASTER);
    CHECK(verdict_of(interval_around(1.2, 1.2, 0.25)) == SPEED_UNCLEAR);
    CHECK(verdict_of(interval_around(1.1, 3, 0.25)) == SPEED_UNCLEAR);
}

static bool reads(double ratio, double low, double high, const char *expected) {
    SCOPED char *text = describe_speed((interval_t){.ratio = ratio, .low = low, .high = high});
    return strcmp(text, expected) == 0;
}

static void speeds_are_put_plainly(void) {
    CHECK(reads(1.04, 1.02, 1.06, "4% faster (2% to 6%)"));
    CHECK(reads(0.96, 0.93, 0.997, "4% slower (0.3% to 7%)"));
    CHECK(reads(1, 0.97, 1.04, "no difference in speed that this machine can show (-3% to +4%)"));
    CHECK(reads(3.5, 3.25, 3.75, "3.5 times as fast (3.25 to 3.75)"));
    CHECK(reads(NAN, NAN, NAN, "speed not compared"));
}

int main(void) {
    RUN(equals_are_seldom_called_different);
    RUN(a_real_difference_is_found_despite_spoiled_laps);
    RUN(a_steady_difference_within_the_allowance_is_unclear);
    RUN(two_extremes_show_only_a_large_difference);
    RUN(speeds_are_put_plainly);
    return check_status();
}
