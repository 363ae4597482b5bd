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

summary_t summarize(const experiment_t *experiment, const run_t *run, mean_t mean) {
    summary_t summary = {.errors = count_results(experiment, run, FAILED)};
    double log_sum = 0;
    double inverse_sum = 0;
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
            log_sum += log(kops_of(trace, result));
            inverse_sum += 1 / kops_of(trace, result);
        }
    }
    summary.utilization /= (double)max_u64(summary.utilization_count, 1);
    const double count = (double)summary.speed_count;
    if (summary.speed_count > 0)
        summary.kops = mean == MEAN_HARMONIC    ? count / inverse_sum
                       : mean == MEAN_GEOMETRIC ? exp(log_sum / count)
                                                : (double)summary.ops / summary.seconds / 1000;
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

bool index_of(const outcome_t *outcome, const run_t *run, index_t *index) {
    const edition_t *edition = run->allocator->edition;
    const scoring_t *scoring = scoring_for(edition, outcome->checkpoint);
    const summary_t summary = summarize(outcome->experiment, run, edition->speed_mean);
    const bool measured =
        summary.speed_count > 0 && (!scoring->relative || outcome->reference.kops > 0);
    *index =
        measured ? performance_index(scoring, &summary, outcome->reference.kops) : (index_t){0};
    index->deduction = fmin(run->deduction, index->total);
    index->score = edition->family == FAMILY_2012 && index->total < PASS_MARK_2012
                       ? 0
                       : index->total - index->deduction;
    return run->allocator->backing == ON_MEMLIB && (measured || summary.errors > 0);
}
