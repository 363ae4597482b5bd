#include "driver/explain/advice.h"

/* A smaller gain is within the error of a forecast or of a timing. */
static const double LEAST_POINTS = 0.5;
static const double LEAST_POINTS_NEAR_FULL_MARKS = 0.01;

/* An easy change that gains this much is suggested before a hard one that gains more. */
static const double WORTHWHILE_POINTS = 1;

/* In utilization: the least gain that counts on one trace, and the narrowest range of scoring. */
static const double ONE_PERCENT = 0.01;

/* A profile explains a slow trace only if it has enough accesses to account for the time. A
 * function is blamed only if they are more than a quick allocator makes. */
static const double MANY_ACCESSES_PER_OP = 60;
static const double MOST_SECONDS_PER_ACCESS = 30e-9;
static const double MOST = 0.5; /* of all accesses */

/* ---- Space ---- */

/* NULL if the trace does not count for utilization. */
static const study_t *scored_study(const evidence_t *evidence, size_t trace) {
    if (!scores_utilization(effective_weight(evidence->run, trace)))
        return NULL;
    return evidence->studies->by_trace[trace];
}

static double trace_utilization(const evidence_t *evidence, size_t trace, changes_t changes) {
    const double heap = forecast_heap(&evidence->studies->by_trace[trace]->forecast, changes);
    return (double)evidence->run->suite.traces[trace]->peak / fmax(heap, 1);
}

static double mean_utilization(const evidence_t *evidence, changes_t changes) {
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < evidence->run->suite.count; i++) {
        if (scored_study(evidence, i) != NULL) {
            sum += trace_utilization(evidence, i, changes);
            count++;
        }
    }
    return sum / (double)max_u64(count, 1);
}

static double mean_ideal_utilization(const evidence_t *evidence) {
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < evidence->run->suite.count; i++) {
        const study_t *study = scored_study(evidence, i);
        if (study == NULL)
            continue;
        if (study->ideal_utilization == 0 && evidence->run->suite.traces[i]->peak != 0)
            return 0;
        sum += study->ideal_utilization;
        count++;
    }
    return sum / (double)max_u64(count, 1);
}

static double points_for(const scoring_t *scoring, double utilization) {
    const summary_t summary = {.utilization = utilization};
    const double any_reference = 1; /* it bears only on the points for speed */
    return performance_index(scoring, &summary, any_reference).utilization_points;
}

/* Changes are ranked as if the points went on falling below zero. Otherwise an allocator that needs
 * two changes to earn its first point would be told that neither helps. */
static double merit(const evidence_t *evidence, changes_t made, change_t change) {
    scoring_t from_zero = *evidence->card->scoring;
    from_zero.utilization.low = 0;
    const double range = from_zero.utilization.high - evidence->card->scoring->utilization.low;
    const double scale = from_zero.utilization.high / fmax(range, ONE_PERCENT);
    return scale * (points_for(&from_zero, mean_utilization(evidence, made | only(change))) -
                    points_for(&from_zero, mean_utilization(evidence, made)));
}

/* Slabs would gain what these two gain and more, but they are far more work. */
static bool has_easier_step(const evidence_t *evidence, changes_t made, change_t change) {
    return change == CHANGE_HEADERS &&
           (merit(evidence, made, CHANGE_TAGS) >= WORTHWHILE_POINTS ||
            merit(evidence, made, CHANGE_SMALLEST) >= WORTHWHILE_POINTS);
}

static suggestion_t suggest_for_space(const evidence_t *evidence, changes_t made, change_t change) {
    const changes_t after = made | only(change);
    suggestion_t suggestion = {.change = change, .utilization = mean_utilization(evidence, after)};
    suggestion.points = points_for(evidence->card->scoring, suggestion.utilization) -
                        points_for(evidence->card->scoring, mean_utilization(evidence, made));
    double most = 0;
    for (size_t i = 0; i < evidence->run->suite.count; i++) {
        const study_t *study = scored_study(evidence, i);
        if (study == NULL)
            continue;
        const double gain =
            trace_utilization(evidence, i, after) - trace_utilization(evidence, i, made);
        if (gain >= ONE_PERCENT)
            suggestion.trace_count++;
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

static bool counts_for_speed(const evidence_t *evidence, size_t trace) {
    return scores_speed(effective_weight(evidence->run, trace)) &&
           evidence->run->results[trace].seconds > 0;
}

/* The one that pulls the edition's mean down furthest. */
static size_t slowest_trace(const evidence_t *evidence) {
    const bool by_totals = evidence->run->allocator->edition->speed_mean == MEAN_OF_TOTALS;
    size_t slowest = 0;
    double most = 0;
    for (size_t i = 0; i < evidence->run->suite.count; i++) {
        const double ops = (double)evidence->run->suite.traces[i]->op_count;
        const double seconds = evidence->run->results[i].seconds;
        const double drag = by_totals ? seconds : seconds / ops;
        if (counts_for_speed(evidence, i) && drag > most) {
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

/* Most of the accesses must be on the traces that were timed, and enough of them on the slowest. */
static bool profile_accounts_for_time(const evidence_t *evidence, size_t slowest) {
    const profile_t *profile = evidence->profile;
    double timed = 0;
    for (size_t i = 0; i < evidence->run->suite.count; i++)
        if (counts_for_speed(evidence, i))
            timed += (double)profile->by_trace[i].accesses;
    const double most_seconds =
        MOST_SECONDS_PER_ACCESS * (double)profile->by_trace[slowest].accesses;
    return timed >= MOST * (double)profile->total.accesses &&
           evidence->run->results[slowest].seconds <= most_seconds;
}

static slowness_t diagnose_slowness(const evidence_t *evidence) {
    const profile_t *profile = evidence->profile;
    if (profile == NULL || profile->lines.count == 0)
        return SLOW_UNCLEAR;
    const size_t slowest = slowest_trace(evidence);
    if (!profile_accounts_for_time(evidence, slowest))
        return SLOW_UNCLEAR;
    if (copying_share(profile) >= MOST)
        return SLOW_COPYING;
    const bool has_one_culprit =
        (double)profile->functions.items[0].accesses >= MOST * (double)profile->total.accesses;
    if (!has_one_culprit || accesses_per_op(profile->by_trace[slowest]) < MANY_ACCESSES_PER_OP)
        return SLOW_UNCLEAR;
    return cost_grows(profile) ? SLOW_SEARCH : SLOW_FUNCTION;
}

static suggestion_t suggest_for_speed(const evidence_t *evidence, const advice_t *advice,
                                      changes_t made) {
    return (suggestion_t){
        .change = CHANGE_SPEED,
        .points = advice->speed_points_left,
        .utilization = mean_utilization(evidence, made),
        .trace = slowest_trace(evidence),
    };
}

/* ---- The choice ---- */

/* CHANGE_COUNT if nothing is worth doing. Of equal gains, the change that is listed first wins. */
static change_t best_change(const evidence_t *evidence, const advice_t *advice, changes_t made) {
    change_t best = CHANGE_COUNT;
    /* Close to full marks, all that is left may be less than LEAST_POINTS. */
    const double half_of_rest = advice->utilization_points_left / 2;
    double most = fmin(LEAST_POINTS, fmax(half_of_rest, LEAST_POINTS_NEAR_FULL_MARKS));
    for (change_t change = 0; change < CHANGE_SPEED; change++) {
        const double gain = merit(evidence, made, change);
        if (gain > most && !has_easier_step(evidence, made, change)) {
            most = gain;
            best = change;
        }
    }
    const double speed_points = includes(made, CHANGE_SPEED) ? 0 : advice->speed_points_left;
    return speed_points > fmax(most, LEAST_POINTS) ? CHANGE_SPEED : best;
}

advice_t advise(const evidence_t *evidence) {
    const scorecard_t *card = evidence->card;
    const scoring_t *scoring = card->scoring;
    advice_t advice = {.scored = !isnan(card->summary.utilization)};
    if (!advice.scored)
        return advice;
    advice.ideal_utilization = mean_ideal_utilization(evidence);
    advice.utilization_points_left =
        100 * scoring->utilization_weight - points_for(scoring, card->summary.utilization);
    advice.timed = card->scored && !scoring->squared;
    if (advice.timed) {
        advice.speed_points_left =
            100 * (1 - scoring->utilization_weight) - card->index.speed_points;
        advice.full_speed = scoring->speed.high;
        if (scoring->relative)
            advice.full_speed *= card->reference.kops;
        advice.slowness = diagnose_slowness(evidence);
    }
    changes_t made = 0;
    while (advice.count < MOST_SUGGESTIONS) {
        const change_t change = best_change(evidence, &advice, made);
        if (change == CHANGE_COUNT)
            break;
        const suggestion_t suggestion = change == CHANGE_SPEED
                                            ? suggest_for_speed(evidence, &advice, made)
                                            : suggest_for_space(evidence, made, change);
        advice.suggestions[advice.count++] = suggestion;
        made |= only(change);
    }
    return advice;
}
