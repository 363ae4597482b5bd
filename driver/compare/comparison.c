#include "driver/compare/comparison.h"

#include "driver/compare/race.h"

/* For all the races together, unless there are very many. */
static const double RACING_SECONDS = 9;
static const double LEAST_RACE_SECONDS = 2;

static const double VISIBLE_UTILIZATION = 0.0005; /* a smaller change is printed as 0.0 points */
enum { MOVER_MARGINS = 2 };

static void consider_mover(movers_t *movers, const trace_t *trace, double change) {
    size_t place = movers->count;
    for (; place > 0 && fabs(change) > fabs(movers->items[place - 1].change); place--)
        if (place < MOST_MOVERS)
            movers->items[place] = movers->items[place - 1];
    if (place < MOST_MOVERS)
        movers->items[place] = (struct mover){.trace = trace, .change = change};
    movers->count = min_u64(movers->count + 1, MOST_MOVERS);
}

static void find_movers(comparison_t *comparison, const interval_t *speeds) {
    const run_t *baseline = comparison->baseline;
    for (size_t i = 0; i < baseline->suite.count; i++) {
        const trace_t *trace = baseline->suite.traces[i];
        const double before = baseline->results[i].utilization;
        const double after = comparison->other->results[i].utilization;
        if (before > 0 && after > 0 && scores_utilization(effective_weight(baseline, i)) &&
            fabs(after - before) >= VISIBLE_UTILIZATION)
            consider_mover(&comparison->in_utilization, trace, after - before);
        if (effect_of(speeds[i]) > MOVER_MARGINS * margin_of(speeds[i]))
            consider_mover(&comparison->in_speed, trace, log(speeds[i].ratio));
    }
}

/* The two scores in the table differ by noise too, so the baseline is scored again instead, with
 * only the differences that are real. */
static double score_change(const scorecard_t *before, const scorecard_t *after, interval_t speed) {
    if (!before->scored || !after->scored)
        return NAN;
    if (before->summary.errors > 0 || after->summary.errors > 0)
        return after->score - before->score;
    summary_t changed = before->summary;
    changed.utilization = after->summary.utilization;
    if (verdict_of(speed) != SPEED_UNCLEAR)
        changed.kops *= speed.ratio;
    const double index = performance_index(before->scoring, &changed, before->reference.kops).total;
    return fmax(index - after->deduction, 0) - (before->index.total - before->deducted);
}

static race_limits_t limits_for(const assessment_t *assessment) {
    const plan_t *plan = &assessment->plan;
    race_limits_t limits = {
        .seconds = fmax(RACING_SECONDS / (double)(assessment->count - 1), LEAST_RACE_SECONDS)};
    if (plan->settings.limits.deadline != 0)
        limits.seconds =
            fmin(limits.seconds, (plan->settings.limits.deadline - seconds_now()) / LEAST_LAPS);
    if (has_chosen_rounds(plan))
        limits.most_laps = (size_t)plan->rounds;
    return limits;
}

static comparison_t compare(const assessment_t *assessment, size_t index) {
    const summary_t *before = &assessment->cards[0].summary;
    const summary_t *after = &assessment->cards[index].summary;
    comparison_t comparison = {.baseline = &assessment->runs[0],
                               .other = &assessment->runs[index],
                               .speed = NO_INTERVAL,
                               .score_change = NAN,
                               .utilization_change = after->utilization - before->utilization};
    if (before->errors == 0 && after->errors == 0) {
        const race_t result =
            race(comparison.baseline, comparison.other, &assessment->plan, limits_for(assessment));
        comparison.speed = result.overall;
        comparison.laps = result.laps;
        find_movers(&comparison, result.by_trace);
        free(result.by_trace);
    }
    if (strcmp(comparison.baseline->allocator->edition->name,
               comparison.other->allocator->edition->name) == 0)
        comparison.score_change =
            score_change(&assessment->cards[0], &assessment->cards[index], comparison.speed);
    return comparison;
}

comparison_t *compare_with_first(const assessment_t *assessment) {
    comparison_t *comparisons = allocate(assessment->count - 1, sizeof *comparisons);
    for (size_t i = 1; i < assessment->count; i++)
        comparisons[i - 1] = compare(assessment, i);
    return comparisons;
}
