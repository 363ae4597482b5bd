/* From forecasts and a profile to advice, with made-up measurements and exact answers. */
#include "driver/explain/advice.h"
#include "driver/load/builtin.h"

#include <math.h>

#include "support/memory.h"
#include "tests/check.h"

enum { OPS = 1000, PEAK = 64 * OPS };

static trace_t *trace;
static run_t run;
static bool checkpoint;
static study_t study;
static cost_t cost;
static hot_spot_t spot = {.name = "find_fit"};
static profile_t profile = {.by_trace = &cost, .functions = {&spot, 1}, .lines = {&spot, 1}};

static bool near(double value, double expected) {
    return fabs(value - expected) < 1e-6;
}

/* One trace, whose blocks take no more than their payloads. */
static void measure(uint64_t heap_size, double kops) {
    trace = trace_create("t.rep");
    for (size_t id = 0; id < OPS; id++)
        trace_add_op(
            trace, (op_t){.kind = OP_MALLOC, .slot = trace_add_slot(trace, id), .size = PEAK / OPS},
            0);
    run = run_create(allocator_builtin("ideal"), (suite_t){.traces = &trace, .count = 1});
    study.forecast.heap_size = heap_size;
    for (size_t i = 0; i < SIZINGS; i++)
        study.forecast.block_peaks[i] = PEAK;
    run.results[0] =
        (result_t){.utilization = (double)PEAK / (double)heap_size, .seconds = 1 / kops};
}

static advice_t advised(const profile_t *counted) {
    const scorecard_t card = score_run(&run, (reference_t){.kops = 10000}, checkpoint, 0);
    const studies_t studies = {.by_trace = (study_t *[]){&study}, .count = 1};
    const evidence_t evidence = {
        .run = &run, .card = &card, .studies = &studies, .profile = counted};
    return advise(&evidence);
}

/* Utilization's 60 points run from 55% to 74%, and speed's 40 from 5,000 to 9,000 Kops/s. */
static void the_largest_gain_comes_first_and_gains_stop_at_full_marks(void) {
    measure(100000, 8000);
    study.forecast.savings[CHANGE_GROWTH] = 4000;
    study.forecast.savings[CHANGE_PLACEMENT] = 12000;
    study.forecast.savings[CHANGE_REALLOC] = 1000;
    const advice_t advice = advised(NULL);
    CHECK(near(advice.utilization_points_left, 60 * 10 / 19.0) && near(advice.full_speed, 9000));
    CHECK(advice.count == 3);
    const suggestion_t *first = advice.suggestions;
    CHECK(first[0].change == CHANGE_PLACEMENT && near(first[0].utilization, 64 / 88.0));
    CHECK(first[1].change == CHANGE_SPEED && near(first[1].points, 10));
    CHECK(first[2].change == CHANGE_GROWTH);
    CHECK(near(first[0].points + first[2].points, advice.utilization_points_left));
}

static void a_checkpoint_is_scored_as_one(void) {
    measure(100000, 9000);
    study.forecast.savings[CHANGE_PLACEMENT] = 12000;
    checkpoint = true;
    const advice_t advice = advised(NULL);
    CHECK(advice.count == 0 && advice.utilization_points_left + advice.speed_points_left == 0);
}

static void a_change_that_earns_nothing_alone_is_still_given(void) {
    measure(200000, 9000);
    study.forecast.savings[CHANGE_GROWTH] = 60000;
    study.forecast.savings[CHANGE_SPLITTING] = 40000;
    const advice_t advice = advised(NULL);
    CHECK(advice.count == 2 && advice.suggestions[0].points == 0);
    CHECK(near(advice.suggestions[1].points, 60 * 9 / 19.0));
}

static double peak_after(changes_t changes) {
    if (includes(changes, CHANGE_HEADERS))
        return 70000;
    return includes(changes, CHANGE_TAGS) ? 100000 : 128000;
}

static void smaller_tags_come_before_slabs(void) {
    measure(128000, 9000);
    for (size_t sizing = 0; sizing < SIZINGS; sizing++)
        study.forecast.block_peaks[sizing] = peak_after(changes_of(sizing));
    const advice_t advice = advised(NULL);
    CHECK(advice.count == 2 && advice.suggestions[0].change == CHANGE_TAGS);
    CHECK(advice.suggestions[1].change == CHANGE_HEADERS);
}

/* The first three are the accesses of one operation. */
static slowness_t slowness(uint64_t small_heap, uint64_t large_heap, uint64_t copies,
                           double in_one_function) {
    profile.by_heap[0] = (cost_t){.accesses = small_heap * OPS / 2, .ops = OPS / 2};
    profile.by_heap[2] = (cost_t){.accesses = large_heap * OPS / 2, .ops = OPS / 2};
    cost = (cost_t){.accesses = (small_heap + large_heap) * OPS / 2 + copies * OPS, .ops = OPS};
    profile.total = cost;
    spot.accesses = (uint64_t)(in_one_function * (double)cost.accesses);
    return advised(&profile).slowness;
}

static void slowness_is_blamed_only_on_what_accounts_for_it(void) {
    measure(PEAK, 1000);
    CHECK(slowness(20, 2000, 0, 0.9) == SLOW_SEARCH);
    CHECK(slowness(500, 500, 0, 0.9) == SLOW_FUNCTION);
    CHECK(slowness(20, 20, 300, 0.9) == SLOW_COPYING);
    CHECK(slowness(20, 2000, 0, 0.3) == SLOW_UNCLEAR);
    CHECK(slowness(10, 70, 0, 0.9) == SLOW_UNCLEAR);
    run.results[0].seconds = 1; /* far more than the accesses can take */
    CHECK(slowness(20, 2000, 0, 0.9) == SLOW_UNCLEAR);
}

int main(void) {
    RUN(the_largest_gain_comes_first_and_gains_stop_at_full_marks);
    RUN(a_checkpoint_is_scored_as_one);
    RUN(a_change_that_earns_nothing_alone_is_still_given);
    RUN(smaller_tags_come_before_slabs);
    RUN(slowness_is_blamed_only_on_what_accounts_for_it);
    return check_status();
}
