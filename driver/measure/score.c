#include "driver/measure/score.h"

#include <math.h>

#include "support/numbers.h"

static const double PASS_MARK_2012 = 50;

weight_t effective_weight(const experiment_t *experiment, size_t trace) {
    bool any_utilization = false;
    bool any_speed = false;
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const bool ran = experiment->runs[0].results[i].status != SKIPPED;
        any_utilization |= ran && scores_utilization(experiment->suite.traces[i]->weight);
        any_speed |= ran && scores_speed(experiment->suite.traces[i]->weight);
    }
    const weight_t weight = experiment->suite.traces[trace]->weight;
    const bool utilization = scores_utilization(weight) || !any_utilization;
    const bool speed = scores_speed(weight) || !any_speed;
    return utilization ? (speed ? WEIGHT_BOTH : WEIGHT_UTILIZATION)
                       : (speed ? WEIGHT_SPEED : WEIGHT_NONE);
}

/* What the three kinds of mean are made from. */
typedef struct {
    double count, ops, seconds, log_kops, inverse_kops;
} speeds_t;

static void add_speed(speeds_t *sums, const trace_t *trace, double seconds) {
    const double kops = (double)trace->op_count / seconds / 1000;
    sums->count++;
    sums->ops += (double)trace->op_count;
    sums->seconds += seconds;
    sums->log_kops += log(kops);
    sums->inverse_kops += 1 / kops;
}

static double mean_speed(const speeds_t *sums, mean_t mean) {
    return mean == MEAN_HARMONIC    ? sums->count / sums->inverse_kops
           : mean == MEAN_GEOMETRIC ? exp(sums->log_kops / sums->count)
                                    : sums->ops / sums->seconds / 1000;
}

summary_t summarize(const experiment_t *experiment, const run_t *run, mean_t mean) {
    summary_t summary = {.errors = count_results(experiment, run, FAILED)};
    speeds_t best = {0};
    speeds_t next_best = {0};
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const trace_t *trace = experiment->suite.traces[i];
        const result_t *result = &run->results[i];
        const weight_t weight =
            result->status == VALID ? effective_weight(experiment, i) : WEIGHT_NONE;
        if (scores_utilization(weight) && run->allocator->backing == ON_MEMLIB) {
            summary.utilization_count++;
            summary.utilization += result->utilization;
        }
        if (scores_speed(weight) && result->seconds > 0) {
            summary.speed_count++;
            summary.ops += trace->op_count;
            summary.seconds += result->seconds;
            add_speed(&best, trace, result->seconds);
            add_speed(&next_best, trace, fmax(result->runner_up, result->seconds));
        }
    }
    summary.utilization /= (double)max_u64(summary.utilization_count, 1);
    if (summary.speed_count > 0) {
        summary.kops = mean_speed(&best, mean);
        summary.spread = 1 - mean_speed(&next_best, mean) / summary.kops;
    }
    return summary;
}

const scoring_t *scoring_for(const edition_t *edition, bool checkpoint) {
    return checkpoint && edition->checkpoint.speed_high != 0 ? &edition->checkpoint
                                                             : &edition->scoring;
}

static double ramp(double value, double low, double high) {
    return high <= low ? value >= high : fmin(fmax((value - low) / (high - low), 0), 1);
}

index_t performance_index(const scoring_t *scoring, const summary_t *summary, double reference) {
    if (summary->errors > 0)
        return (index_t){0};
    const double speed = scoring->relative ? summary->kops / reference : summary->kops;
    index_t index = {
        .utilization_points =
            100 * scoring->utilization_weight *
            ramp(summary->utilization, scoring->utilization_low, scoring->utilization_high),
        .speed_points = 100 * (1 - scoring->utilization_weight) *
                        ramp(speed, scoring->speed_low, scoring->speed_high),
    };
    index.total = index.utilization_points + index.speed_points;
    return index;
}

/* Noise does not matter to an allocator that is well clear of both ends of the ramp. */
static bool rests_on_noise(const scoring_t *scoring, summary_t summary, reference_t reference) {
    const double spread = fmax(summary.spread, scoring->relative ? reference.spread : 0);
    summary_t slower = summary;
    slower.kops *= 1 - spread;
    summary.kops *= 1 + spread;
    return spread > NOISY_SPREAD && performance_index(scoring, &slower, reference.kops).total <
                                        performance_index(scoring, &summary, reference.kops).total;
}

bool index_of(const outcome_t *outcome, const run_t *run, index_t *index) {
    const edition_t *edition = run->allocator->edition;
    const scoring_t *scoring = scoring_for(edition, outcome->checkpoint);
    const summary_t summary = summarize(outcome->experiment, run, edition->speed_mean);
    const bool measured =
        summary.speed_count > 0 && (!scoring->relative || outcome->reference.kops > 0);
    *index =
        measured ? performance_index(scoring, &summary, outcome->reference.kops) : (index_t){0};
    index->noisy = measured && rests_on_noise(scoring, summary, outcome->reference);
    index->deduction = fmin(run->deduction, index->total);
    const bool forfeit = owes_realloc(outcome->experiment, run) ||
                         (edition->family == FAMILY_2012 && index->total < PASS_MARK_2012);
    index->score = forfeit ? 0 : index->total - index->deduction;
    return run->allocator->backing == ON_MEMLIB && (measured || summary.errors > 0);
}
