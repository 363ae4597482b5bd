#include "driver/measure/advice.h"

#include <math.h>

#include "support/numbers.h"

/* A smaller gain is within the error of a forecast or of a timing. */
static const double LEAST_POINTS = 0.5;

/* A profile explains a slow trace only if it has enough accesses to account for the time. A
 * function is blamed only if they are more than a quick allocator makes. */
static const double MANY_ACCESSES_PER_OP = 60;
static const double MOST_SECONDS_PER_ACCESS = 30e-9;
static const double MOST = 0.5;

typedef struct {
    const experiment_t *experiment;
    const run_t *run;
    const scoring_t *scoring;
} adviser_t;

/* ---- Space ---- */

/* NULL if the trace does not count for utilization. */
static const study_t *scored_study(const adviser_t *adviser, size_t trace) {
    return scores_utilization(effective_weight(adviser->experiment, trace))
               ? adviser->run->results[trace].study
               : NULL;
}

static double trace_utilization(const adviser_t *adviser, size_t trace, changes_t changes) {
    const double heap = forecast_heap(&adviser->run->results[trace].study->forecast, changes);
    return (double)adviser->experiment->suite.traces[trace]->peak / fmax(heap, 1);
}

static double mean_utilization(const adviser_t *adviser, changes_t changes) {
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < adviser->experiment->suite.count; i++) {
        if (scored_study(adviser, i) != NULL) {
            sum += trace_utilization(adviser, i, changes);
            count++;
        }
    }
    return sum / (double)max_u64(count, 1);
}

static double mean_ideal_utilization(const adviser_t *adviser) {
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < adviser->experiment->suite.count; i++) {
        const study_t *study = scored_study(adviser, i);
        if (study == NULL)
            continue;
        if (study->ideal_utilization == 0 && adviser->experiment->suite.traces[i]->peak != 0)
            return 0;
        sum += study->ideal_utilization;
        count++;
    }
    return sum / (double)max_u64(count, 1);
}

static double points_for(const scoring_t *scoring, double utilization) {
    return performance_index(scoring, &(summary_t){.utilization = utilization}, 1)
        .utilization_points;
}

/* Changes are ranked as if the points went on falling below zero. Otherwise an allocator that needs
 * two changes to earn its first point would be told that neither helps. */
static double merit(const adviser_t *adviser, changes_t made, change_t change) {
    scoring_t from_zero = *adviser->scoring;
    from_zero.utilization_low = 0;
    const double scale = from_zero.utilization_high /
                         fmax(from_zero.utilization_high - adviser->scoring->utilization_low, 0.01);
    return scale * (points_for(&from_zero, mean_utilization(adviser, made | only(change))) -
                    points_for(&from_zero, mean_utilization(adviser, made)));
}

/* Slabs would gain what these two gain and more, but they are far more work. */
static bool has_easier_step(const adviser_t *adviser, changes_t made, change_t change) {
    return change == CHANGE_HEADERS &&
           (merit(adviser, made, CHANGE_TAGS) >= 1 || merit(adviser, made, CHANGE_SMALLEST) >= 1);
}

static suggestion_t suggest_for_space(const adviser_t *adviser, changes_t made, change_t change) {
    const changes_t after = made | only(change);
    suggestion_t suggestion = {change, .utilization = mean_utilization(adviser, after)};
    suggestion.points = points_for(adviser->scoring, suggestion.utilization) -
                        points_for(adviser->scoring, mean_utilization(adviser, made));
    double most = 0;
    for (size_t i = 0; i < adviser->experiment->suite.count; i++) {
        const study_t *study = scored_study(adviser, i);
        if (study == NULL)
            continue;
        const double gain =
            trace_utilization(adviser, i, after) - trace_utilization(adviser, i, made);
        suggestion.trace_count += gain >= 0.01;
        if (gain > most) {
            most = gain;
            suggestion.trace = i;
            suggestion.saved_bytes =
                forecast_heap(&study->forecast, made) - forecast_heap(&study->forecast, after);
        }
    }
    return suggestion;
}

/* ---- Speed ---- */

static bool counts_for_speed(const adviser_t *adviser, size_t trace) {
    return scores_speed(effective_weight(adviser->experiment, trace)) &&
           adviser->run->results[trace].seconds > 0;
}

/* The one that pulls the edition's mean down furthest. */
static size_t slowest_trace(const adviser_t *adviser) {
    const bool by_totals = adviser->run->allocator->edition->speed_mean == MEAN_OF_TOTALS;
    size_t slowest = 0;
    double most = 0;
    for (size_t i = 0; i < adviser->experiment->suite.count; i++) {
        const double ops = (double)adviser->experiment->suite.traces[i]->op_count;
        const double drag = adviser->run->results[i].seconds / (by_totals ? 1 : ops);
        if (counts_for_speed(adviser, i) && drag > most) {
            most = drag;
            slowest = i;
        }
    }
    return slowest;
}

double copying_share(const profile_t *profile) {
    uint64_t others = 0;
    for (size_t group = 0; group < HEAP_GROUPS; group++)
        others += profile->by_heap[group].accesses;
    return 1 - (double)others / (double)max_u64(profile->total.accesses, 1);
}

static slowness_t diagnose_slowness(const adviser_t *adviser) {
    const profile_t *profile = adviser->run->profile;
    if (profile == NULL || profile->lines.count == 0)
        return SLOW_UNCLEAR;
    const size_t slowest = slowest_trace(adviser);
    const cost_t cost = profile->by_trace[slowest];
    const double total = (double)profile->total.accesses;
    double counted = 0;
    for (size_t i = 0; i < adviser->experiment->suite.count; i++)
        counted += counts_for_speed(adviser, i) ? (double)profile->by_trace[i].accesses : 0;
    if (counted < MOST * total ||
        adviser->run->results[slowest].seconds > MOST_SECONDS_PER_ACCESS * (double)cost.accesses)
        return SLOW_UNCLEAR;
    if (copying_share(profile) >= MOST)
        return SLOW_COPYING;
    if (accesses_per_op(cost) < MANY_ACCESSES_PER_OP ||
        (double)profile->functions.items[0].accesses < MOST * total)
        return SLOW_UNCLEAR;
    return cost_grows(profile) ? SLOW_SEARCH : SLOW_FUNCTION;
}

/* ---- The choice ---- */

/* CHANGE_COUNT if nothing is worth doing. Of equal gains, the change that is listed first wins. */
static change_t best_change(const adviser_t *adviser, const advice_t *advice, changes_t made) {
    change_t best = CHANGE_COUNT;
    /* Close to full marks, all that is left may be less than that. */
    double most = fmin(LEAST_POINTS, fmax(advice->utilization_points_left / 2, 0.01));
    for (change_t change = 0; change < CHANGE_SPEED; change++) {
        const double gain = merit(adviser, made, change);
        if (gain > most && !has_easier_step(adviser, made, change)) {
            most = gain;
            best = change;
        }
    }
    const double speed_points = made & only(CHANGE_SPEED) ? 0 : advice->speed_points_left;
    return speed_points > fmax(most, LEAST_POINTS) ? CHANGE_SPEED : best;
}

advice_t advise(const outcome_t *outcome, const run_t *run) {
    const edition_t *edition = run->allocator->edition;
    const scoring_t *scoring = scoring_for(edition, outcome->checkpoint);
    const adviser_t adviser = {outcome->experiment, run, scoring};
    advice_t advice = {.scoring = scoring,
                       .summary = summarize(outcome->experiment, run, edition->speed_mean)};
    advice.scored = advice.summary.errors == 0 && advice.summary.utilization_count > 0;
    if (!advice.scored)
        return advice;
    advice.ideal_utilization = mean_ideal_utilization(&adviser);
    advice.utilization_points_left =
        100 * scoring->utilization_weight - points_for(scoring, advice.summary.utilization);
    index_t index;
    if ((advice.timed = index_of(outcome, run, &index))) {
        advice.speed_points_left = 100 * (1 - scoring->utilization_weight) - index.speed_points;
        advice.full_speed = scoring->speed_high * (scoring->relative ? outcome->reference.kops : 1);
        advice.slowness = diagnose_slowness(&adviser);
    }
    for (changes_t made = 0; advice.count < MOST_SUGGESTIONS;) {
        const change_t change = best_change(&adviser, &advice, made);
        if (change == CHANGE_COUNT)
            break;
        advice.suggestions[advice.count++] =
            change != CHANGE_SPEED
                ? suggest_for_space(&adviser, made, change)
                : (suggestion_t){change, advice.speed_points_left, mean_utilization(&adviser, made),
                                 .trace = slowest_trace(&adviser)};
        made |= only(change);
    }
    return advice;
}
