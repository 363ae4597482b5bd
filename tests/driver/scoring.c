/* The arithmetic from a clock's readings to a score, with made-up clocks and exact answers. */
#include <math.h>

#include "driver/load/builtin.h"
#include "driver/measure/checking.h"
#include "driver/measure/reference.h"
#include "driver/measure/rounds.h"
#include "support/memory.h"
#include "tests/check.h"

static trace_t *mallocs(size_t count, weight_t weight) {
    trace_t *trace = trace_create("t.rep");
    trace->weight = weight;
    for (size_t id = 0; id < count; id++)
        trace_add_op(trace, (op_t){64, trace_add_slot(trace, id), OP_MALLOC}, 0);
    return trace;
}

static bool near(double value, double expected) {
    return fabs(value - expected) < 1e-6;
}

static void scores_follow_each_edition(void) {
    summary_t summary = {.utilization = 0.645, .kops = 7000};
    CHECK(near(performance_index(&edition_named("2016")->scoring, &summary, 10000).total, 30 + 20));
    CHECK(near(performance_index(scoring_for(edition_default(), true), &summary, 70000).total, 20));
    CHECK(
        near(performance_index(&edition_named("classic")->scoring, &summary, 0).total, 38.7 + 40));
    summary.utilization = 0.76;
    CHECK(near(performance_index(&edition_named("2012")->scoring, &summary, 0).total, 30.5 + 15.6));
    summary.errors = 1;
    CHECK(performance_index(&edition_default()->scoring, &summary, 1).total == 0);
}

/* Worked out from each handout's formula, for a reference of 10,000 Kops/s. Each point lies
 * inside both of its ramps, so that all five constants count. */
static void every_formula_is_its_handouts(void) {
    static const struct {
        const char *edition;
        bool checkpoint;
        double utilization, kops, for_utilization, for_speed;
    } cases[] = {
        {"classic", false, .80, 150, 48, 10},    {"seoul", false, .80, 2000, 56, 7.5},
        {"vt", false, .50, 7250, 30, 10},        {"2012", false, .68, 5500, 15.25, 9.75},
        {"2016a", false, .5975, 7500, 15, 10},   {"2016a", true, .5575, 4500, 5, 20},
        {"2016b", false, .5975, 6000, 15, 10},   {"2016b", true, .5575, 3750, 5, 20},
        {"2016", false, .5975, 6000, 15, 10},    {"2016", true, .5575, 2750, 5, 20},
        {"2022", false, .6925, 8000, 45, 30},    {"2022", true, .5725, 6250, 15, 60},
        {"psu", false, .56, 4500, 15, 10},       {"psu", true, .46, 125, 15, 10},
        {"psu-mem", false, .4575, 3125, 15, 10},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const summary_t summary = {.utilization = cases[i].utilization, .kops = cases[i].kops};
        const index_t index = performance_index(
            scoring_for(edition_named(cases[i].edition), cases[i].checkpoint), &summary, 10000);
        CHECK(near(index.utilization_points, cases[i].for_utilization));
        CHECK(near(index.speed_points, cases[i].for_speed));
    }
    CHECK(edition_named("2016")->speed_mean == MEAN_HARMONIC);
    CHECK(edition_named("2016b")->speed_mean == MEAN_GEOMETRIC);
    CHECK(edition_named("2016a")->speed_mean == MEAN_OF_TOTALS);
}

static void means_follow_the_weights(void) {
    trace_t *traces[] = {mallocs(1, WEIGHT_BOTH), mallocs(1, WEIGHT_SPEED),
                         mallocs(1, WEIGHT_UTILIZATION), mallocs(1, WEIGHT_NONE)};
    run_t run = run_create(allocator_builtin("mm"), (suite_t){traces, .count = COUNT_OF(traces)});
    for (int i = 0; i < 4; i++) /* 1000, 250, 62.5 and 15.625 Kops/s */
        run.results[i] = (result_t){.utilization = 0.2 * (i + 1), .seconds = 1e-6 * pow(4, i)};
    CHECK(near(summarize(&run).utilization, 0.4));
    CHECK(near(summarize(&run).kops_by[MEAN_HARMONIC], 400));
    CHECK(near(summarize(&run).kops_by[MEAN_GEOMETRIC], 500));
    CHECK(near(summarize(&run).kops_by[MEAN_OF_TOTALS], 2 / 5e-6 / 1000));
    run_destroy(&run);
}

static double made_up_time;

static double read_made_up_time(void) {
    return made_up_time;
}

static void *malloc_in_a_microsecond(size_t size) {
    static bool warm; /* so that the first run, which is timed alone, is not the best */
    made_up_time += warm ? 1e-6 : 2e-6;
    warm = true;
    return allocator_builtin("mm")->calls.allocate(size);
}

/* Ten calls are too short to time alone, so each sample is many runs. */
static void a_time_is_that_of_one_run(void) {
    allocator_t allocator = *allocator_builtin("mm");
    allocator.calls.allocate = malloc_in_a_microsecond;
    settings_t settings = settings_default();
    settings.clock = read_made_up_time;
    for (size_t count = 10; count <= 1000; count *= 10) {
        double seconds = 0;
        const job_t job = {&allocator, mallocs(count, WEIGHT_BOTH), &settings};
        CHECK(time_trace(&job, &seconds).kind == FAIL_NONE);
        CHECK(near(seconds * 1e6, (double)count));
    }
}

static double a_millisecond_later(void) {
    return made_up_time += 1e-3;
}

/* Every run takes one millisecond by this clock, so 500 operations run at 500 Kops/s. */
static void the_reference_is_a_share_of_a_built_in(void) {
    trace_t *trace = mallocs(500, WEIGHT_BOTH);
    plan_t plan = {settings_default(), .rounds = 1};
    plan.settings.clock = a_millisecond_later;
    run_t run = run_create(allocator_builtin("mm"), (suite_t){&trace, .count = 1});
    check_runs(&run, 1, &plan, NULL);
    const reference_t reference =
        time_with_reference(&run, 1, run.suite, edition_default(), &plan, NULL);
    const scorecard_t card = score_run(&run, reference, false, 0);
    CHECK(near(card.summary.kops, 500));
    CHECK(near(reference.kops, 200) && !reference.from_file);
    CHECK(card.scored && near(card.index.speed_points, 40));
}

static bool is_noisy(const run_t *run, double reference) {
    const scorecard_t card = score_run(run, (reference_t){.kops = reference}, false, 0);
    CHECK(card.scored);
    return card.noisy;
}

static void noise_matters_only_on_the_ramp(void) {
    trace_t *trace = mallocs(1000, WEIGHT_BOTH);
    const run_t run = run_create(allocator_builtin("mm"), (suite_t){&trace, .count = 1});
    run.results[0] = (result_t){.seconds = 1e-3, .runner_up = 1.25e-3};
    CHECK(near(summarize(&run).spread, 0.2));
    CHECK(is_noisy(&run, 1400) && !is_noisy(&run, 100));
    run.results[0].runner_up = 1.01e-3;
    CHECK(!is_noisy(&run, 1400));
}

static int *rounds_begun; /* shared, since each round has a process of its own */

/* A run takes 2 ms in the first round, and 1 ms after that. */
static double slow_at_first(void) {
    static int round;
    round = round != 0 ? round : ++*rounds_begun;
    return made_up_time += round == 1 ? 2e-3 : 1e-3;
}

static void a_noisy_trace_is_timed_until_two_rounds_agree(void) {
    trace_t *trace = mallocs(500, WEIGHT_BOTH);
    rounds_begun = shared_allocate(sizeof *rounds_begun);
    for (int brief = 0; brief <= 1; brief++) {
        plan_t plan = {settings_default(), .rounds = 2, .extra_rounds = 4};
        plan.settings.clock = slow_at_first;
        plan.settings.brief = brief;
        *rounds_begun = 0;
        run_t run = run_create(allocator_builtin("mm"), (suite_t){&trace, .count = 1});
        time_runs(&run, 1, NULL, &plan, NULL);
        CHECK(*rounds_begun == 3);
        CHECK(near(run.results[0].seconds, 1e-3) && near(spread_of(run.results), 0));
    }
}

int main(void) {
    RUN(scores_follow_each_edition);
    RUN(every_formula_is_its_handouts);
    RUN(means_follow_the_weights);
    RUN(a_time_is_that_of_one_run);
    RUN(the_reference_is_a_share_of_a_built_in);
    RUN(noise_matters_only_on_the_ramp);
    RUN(a_noisy_trace_is_timed_until_two_rounds_agree);
    return check_status();
}
