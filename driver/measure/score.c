#include "driver/measure/score.h"

enum { FULL_MARKS = 100, PSU_FIRST_CHECKPOINT_MARKS = 50 };

/* ---- Means over a suite ---- */

weight_t effective_weight(const run_t *run, size_t trace) {
    bool any_utilization = false;
    bool any_speed = false;
    for (size_t i = 0; i < run->suite.count; i++) {
        const bool ran = run->results[i].status != SKIPPED;
        any_utilization |= ran && scores_utilization(run->suite.traces[i]->weight);
        any_speed |= ran && scores_speed(run->suite.traces[i]->weight);
    }
    const weight_t weight = run->suite.traces[trace]->weight;
    const bool for_speed = scores_speed(weight) || !any_speed;
    if (scores_utilization(weight) || !any_utilization)
        return for_speed ? WEIGHT_BOTH : WEIGHT_UTILIZATION;
    return for_speed ? WEIGHT_SPEED : WEIGHT_NONE;
}

static double importance_of(const run_t *run, size_t trace) {
    return run->allocator->edition->weighs_traces ? (double)run->suite.traces[trace]->importance
                                                  : 1;
}

/* What the three kinds of mean are made from. */
typedef struct {
    double importance, ops, seconds, log_kops, inverse_kops;
} speed_sums_t;

static void add_speed(speed_sums_t *sums, const trace_t *trace, double seconds, double importance) {
    const double kops = (double)trace->op_count / seconds / 1000;
    sums->importance += importance;
    sums->ops += (double)trace->op_count;
    sums->seconds += seconds;
    sums->log_kops += importance * log(kops);
    sums->inverse_kops += importance / kops;
}

static double mean_speed(const speed_sums_t *sums, mean_t mean) {
    switch (mean) {
    case MEAN_HARMONIC:
        return sums->importance / sums->inverse_kops;
    case MEAN_GEOMETRIC:
        return exp(sums->log_kops / sums->importance);
    default:
        return sums->ops / sums->seconds / 1000;
    }
}

double mean_kops(const run_t *run, const double *seconds) {
    speed_sums_t sums = {0};
    for (size_t i = 0; i < run->suite.count; i++)
        if (seconds[i] > 0)
            add_speed(&sums, run->suite.traces[i], seconds[i], importance_of(run, i));
    return mean_speed(&sums, run->allocator->edition->speed_mean);
}

typedef struct {
    summary_t summary; /* its counts */
    double utilization, importance;
    speed_sums_t best, next_best;
    bool any_repeated;
} sums_t;

static void add_valid_trace(sums_t *sums, const run_t *run, size_t index, double utilization) {
    const trace_t *trace = run->suite.traces[index];
    const result_t *result = &run->results[index];
    const weight_t weight = effective_weight(run, index);
    const double importance = importance_of(run, index);
    sums->summary.valid++;
    if (scores_utilization(weight) && run->allocator->backing == ON_MEMLIB) {
        sums->summary.utilization_count++;
        sums->utilization += importance * utilization;
        sums->importance += importance;
    }
    if (scores_speed(weight) && result->seconds > 0) {
        sums->summary.speed_count++;
        sums->summary.ops += trace->op_count;
        sums->summary.seconds += result->seconds;
        add_speed(&sums->best, trace, result->seconds, importance);
        add_speed(&sums->next_best, trace, fmax(result->runner_up, result->seconds), importance);
        sums->any_repeated |= result->runner_up > 0;
    }
}

static summary_t means_of(const sums_t *sums, mean_t usual) {
    summary_t summary = sums->summary;
    const bool is_valid = summary.errors == 0;
    summary.utilization =
        if_known(is_valid && summary.utilization_count > 0, sums->utilization / sums->importance);
    for (mean_t mean = 0; mean < MEAN_COUNT; mean++)
        summary.kops_by[mean] =
            if_known(is_valid && summary.speed_count > 0, mean_speed(&sums->best, mean));
    summary.kops = summary.kops_by[usual];
    summary.spread =
        if_known(sums->any_repeated, 1 - mean_speed(&sums->next_best, usual) / summary.kops);
    return summary;
}

summary_t summarize(const run_t *run) {
    sums_t sums = {.summary.errors = count_results(run, FAILED)};
    for (size_t i = 0; i < run->suite.count; i++)
        if (run->results[i].status == VALID)
            add_valid_trace(&sums, run, i, run->results[i].utilization);
    return means_of(&sums, run->allocator->edition->speed_mean);
}

summary_t summarize_as_course(const run_t *run) {
    sums_t sums = {0};
    for (size_t i = 0; i < run->suite.count; i++) {
        if (passes_the_course(&run->results[i]))
            add_valid_trace(&sums, run, i, run->results[i].course_utilization);
        else if (run->results[i].status == FAILED)
            sums.summary.errors++;
    }
    return means_of(&sums, run->allocator->edition->speed_mean);
}

/* ---- The index ---- */

const scoring_t *scoring_for(const edition_t *edition, bool checkpoint) {
    return checkpoint && has_checkpoint(edition) ? &edition->checkpoint : &edition->scoring;
}

/* From 0 to 1. A ramp with no width is a step. */
static double height_on(ramp_t ramp, double value) {
    if (ramp.high <= ramp.low)
        return value >= ramp.high ? 1 : 0;
    return fmin(fmax((value - ramp.low) / (ramp.high - ramp.low), 0), 1);
}

index_t performance_index(const scoring_t *scoring, const summary_t *summary, double reference) {
    if (summary->errors > 0)
        return (index_t){0};
    const double speed = scoring->relative ? summary->kops / reference : summary->kops;
    const double weight = scoring->utilization_weight;
    index_t index = {
        .utilization_points =
            FULL_MARKS * weight * height_on(scoring->utilization, summary->utilization),
        .speed_points = FULL_MARKS * (1 - weight) * height_on(scoring->speed, speed),
    };
    const double share = index.utilization_points / FULL_MARKS;
    index.total = scoring->squared ? share * share * speed / 100
                                   : index.utilization_points + index.speed_points;
    return index;
}

/* Noise does not matter to an allocator that is well clear of both ends of the ramp. */
static bool rests_on_noise(const scoring_t *scoring, summary_t summary, reference_t reference) {
    const double spread = fmax(summary.spread, scoring->relative ? reference.spread : 0);
    summary_t slower = summary;
    summary_t faster = summary;
    slower.kops *= 1 - spread;
    faster.kops *= 1 + spread;
    return spread > NOISY_SPREAD && performance_index(scoring, &slower, reference.kops).total <
                                        performance_index(scoring, &faster, reference.kops).total;
}

/* ---- The scorecard ---- */

static psu_marks_t psu_marks(const edition_t *edition, const scorecard_t *card, bool measured) {
    const summary_t *summary = &card->summary;
    const double traces = (double)max_u64(summary->valid + summary->errors, 1);
    psu_marks_t marks = {.first =
                             ceil(PSU_FIRST_CHECKPOINT_MARKS * (double)summary->valid / traces)};
    if (measured) {
        const double reference = card->reference.kops;
        marks.second = ceil(performance_index(&edition->checkpoint, summary, reference).total);
        marks.final = ceil(performance_index(&edition->scoring, summary, reference).total);
    }
    return marks;
}

static scorecard_t score(const run_t *run, summary_t summary, reference_t reference,
                         bool checkpoint, double deduction) {
    const edition_t *edition = run->allocator->edition;
    const family_t *family = edition->family;
    scorecard_t card = {.summary = summary,
                        .scoring = scoring_for(edition, checkpoint),
                        .reference = reference,
                        .deduction = deduction};
    const bool measured = !isnan(summary.kops) && (!card.scoring->relative || reference.kops > 0);
    card.scored = run->allocator->backing == ON_MEMLIB && (measured || summary.errors > 0);
    if (measured) {
        card.index = performance_index(card.scoring, &summary, reference.kops);
        card.noisy = rests_on_noise(card.scoring, summary, reference);
    }
    card.marks = psu_marks(edition, &card, measured);
    card.deducted = fmin(deduction, card.index.total);
    const bool forfeits = owes_realloc(run) || card.index.total < family->pass_mark;
    card.score = forfeits ? 0 : card.index.total - card.deducted;
    card.checkpoint = if_known(checkpoint && family->checkpoint_mark != 0,
                               card.index.total >= family->checkpoint_mark ? FULL_MARKS : 0);
    return card;
}

static const char *doubt_about(const run_t *run) {
    const allocator_t *allocator = run->allocator;
    const bool is_a_users = allocator->library != NULL && allocator->backing == ON_MEMLIB;
    if (is_a_users && run->suite.doubt != NULL)
        return run->suite.doubt;
    if (allocator->edition->problem != NULL)
        return "the course's config.h could not be read";
    return allocator->recipe.doubt;
}

scorecard_t score_run(const run_t *run, reference_t reference, bool checkpoint, double deduction) {
    const scorecard_t course =
        score(run, summarize_as_course(run), reference, checkpoint, deduction);
    scorecard_t card = score(run, summarize(run), reference, checkpoint, deduction);
    card.course_passes = course.summary.errors == 0;
    card.course_utilization = course.summary.utilization;
    card.course_score = if_known(course.scored, course.score);
    if (run->allocator->course_build.builds == ANSWER_NO)
        card.course_score = 0;
    card.doubt = doubt_about(run);
    return card;
}
