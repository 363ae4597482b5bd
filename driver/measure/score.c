#include "driver/measure/score.h"

weight_t effective_weight(const run_t *run, size_t trace) {
    bool any_utilization = false;
    bool any_speed = false;
    for (size_t i = 0; i < run->suite.count; i++) {
        const bool ran = run->results[i].status != SKIPPED;
        any_utilization |= ran && scores_utilization(run->suite.traces[i]->weight);
        any_speed |= ran && scores_speed(run->suite.traces[i]->weight);
    }
    const weight_t weight = run->suite.traces[trace]->weight;
    const bool utilization = scores_utilization(weight) || !any_utilization;
    const bool speed = scores_speed(weight) || !any_speed;
    return utilization ? (speed ? WEIGHT_BOTH : WEIGHT_UTILIZATION)
                       : (speed ? WEIGHT_SPEED : WEIGHT_NONE);
}

/* What the three kinds of mean are made from. */
typedef struct {
    double count, ops, seconds, log_kops, inverse_kops;
} speeds_t;

static void add_speed(speeds_t *sums, const trace_t *trace, double seconds, double importance) {
    const double kops = (double)trace->op_count / seconds / 1000;
    sums->count += importance;
    sums->ops += (double)trace->op_count;
    sums->seconds += seconds;
    sums->log_kops += importance * log(kops);
    sums->inverse_kops += importance / kops;
}

static double mean_speed(const speeds_t *sums, mean_t mean) {
    return mean == MEAN_HARMONIC    ? sums->count / sums->inverse_kops
           : mean == MEAN_GEOMETRIC ? exp(sums->log_kops / sums->count)
                                    : sums->ops / sums->seconds / 1000;
}

/* `by_course` takes each trace's verdict and utilization from the course's replay alone. */
static summary_t sum_up(const run_t *run, bool by_course) {
    summary_t summary = {0};
    speeds_t best = {0};
    speeds_t next_best = {0};
    double importances = 0;
    bool repeated = false;
    for (size_t i = 0; i < run->suite.count; i++) {
        const trace_t *trace = run->suite.traces[i];
        const result_t *result = &run->results[i];
        const bool valid = result->status == VALID ||
                           (by_course && result->status == FAILED && result->course_passes);
        const weight_t weight = valid ? effective_weight(run, i) : WEIGHT_NONE;
        const double importance =
            run->allocator->edition->weighs_traces ? (double)trace->importance : 1;
        summary.valid += valid;
        summary.errors += !valid && result->status == FAILED;
        if (scores_utilization(weight) && run->allocator->backing == ON_MEMLIB) {
            summary.utilization_count++;
            summary.utilization +=
                importance * (by_course ? result->course_utilization : result->utilization);
            importances += importance;
        }
        if (scores_speed(weight) && result->seconds > 0) {
            summary.speed_count++;
            summary.ops += trace->op_count;
            summary.seconds += result->seconds;
            add_speed(&best, trace, result->seconds, importance);
            add_speed(&next_best, trace, fmax(result->runner_up, result->seconds), importance);
            repeated |= result->runner_up > 0;
        }
    }
    const bool good = summary.errors == 0;
    summary.utilization =
        good && summary.utilization_count > 0 ? summary.utilization / importances : NAN;
    for (mean_t mean = 0; mean < MEAN_COUNT; mean++)
        summary.kops_by[mean] = good && summary.speed_count > 0 ? mean_speed(&best, mean) : NAN;
    const mean_t mean = run->allocator->edition->speed_mean;
    summary.kops = summary.kops_by[mean];
    summary.spread = repeated ? 1 - mean_speed(&next_best, mean) / summary.kops : NAN;
    return summary;
}

summary_t summarize(const run_t *run) {
    return sum_up(run, false);
}

summary_t summarize_as_course(const run_t *run) {
    return sum_up(run, true);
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
    const double share = index.utilization_points / 100;
    index.total = scoring->squared ? share * share * speed / 100
                                   : index.utilization_points + index.speed_points;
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

static scorecard_t score(const run_t *run, summary_t summary, reference_t reference,
                         bool checkpoint, double deduction) {
    const edition_t *edition = run->allocator->edition;
    const family_t *family = edition->family;
    scorecard_t card = {summary, scoring_for(edition, checkpoint), reference,
                        .deduction = deduction};
    const bool measured = !isnan(summary.kops) && (!card.scoring->relative || reference.kops > 0);
    card.scored = run->allocator->backing == ON_MEMLIB && (measured || summary.errors > 0);
    if (measured) {
        card.index = performance_index(card.scoring, &summary, reference.kops);
        card.noisy = rests_on_noise(card.scoring, summary, reference);
        card.marks[1] =
            ceil(performance_index(&edition->checkpoint, &summary, reference.kops).total);
        card.marks[2] = ceil(performance_index(&edition->scoring, &summary, reference.kops).total);
    }
    card.marks[0] =
        ceil(50 * (double)summary.valid / (double)max_u64(summary.valid + summary.errors, 1));
    card.deducted = fmin(deduction, card.index.total);
    const bool forfeit = owes_realloc(run) || card.index.total < family->pass_mark;
    card.score = forfeit ? 0 : card.index.total - card.deducted;
    card.checkpoint = if_known(checkpoint && family->checkpoint_mark != 0,
                               card.index.total >= family->checkpoint_mark ? 100 : 0);
    return card;
}

scorecard_t score_run(const run_t *run, reference_t reference, bool checkpoint, double deduction) {
    const allocator_t *allocator = run->allocator;
    const scorecard_t course = score(run, sum_up(run, true), reference, checkpoint, deduction);
    scorecard_t card = score(run, sum_up(run, false), reference, checkpoint, deduction);
    card.course_passes = course.summary.errors == 0;
    card.course_utilization = course.summary.utilization;
    card.course_score = if_known(course.scored, course.score);
    card.doubt = allocator->edition->problem != NULL ? "the course's config.h could not be read"
                                                     : allocator->recipe.doubt;
    if (allocator->library != NULL && allocator->backing == ON_MEMLIB && run->suite.doubt != NULL)
        card.doubt = run->suite.doubt;
    return card;
}
