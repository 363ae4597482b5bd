#include "driver/measure/assess.h"

#include "driver/load/course_rules.h"
#include "driver/measure/checking.h"
#include "driver/measure/reference.h"
#include "driver/measure/rounds.h"

/* That of the last run that is scored against a reference speed, or NULL. */
static const edition_t *relative_edition(const assessment_t *assessment) {
    const edition_t *edition = NULL;
    for (size_t i = 0; i < assessment->count; i++) {
        const allocator_t *allocator = assessment->runs[i].allocator;
        if (allocator->backing == ON_MEMLIB && allocator->edition->scoring.relative)
            edition = allocator->edition;
    }
    return edition;
}

static void pause_for_observer(assessment_t *assessment, const observer_t *observer) {
    if (observer->before_timing == NULL)
        return;
    limits_t *limits = &assessment->plan.settings.limits;
    const double start = seconds_now();
    observer->before_timing(observer->context, assessment->runs);
    if (limits->deadline != 0)
        limits->deadline += seconds_now() - start;
}

static void time_all(assessment_t *assessment, const terms_t *terms, const observer_t *observer) {
    if (terms->times_only_valid && summarize_as_course(&assessment->runs[0]).errors > 0)
        return;
    pause_for_observer(assessment, observer);
    if (terms->has_reference)
        time_runs(assessment->runs, assessment->count, NULL, &assessment->plan,
                  &observer->listener);
    else
        assessment->reference = time_with_reference(assessment->runs, assessment->count,
                                                    terms->suite, relative_edition(assessment),
                                                    &assessment->plan, &observer->listener);
}

static void score_all(assessment_t *assessment) {
    for (size_t i = 0; i < assessment->count; i++) {
        const run_t *run = &assessment->runs[i];
        assessment->cards[i] = score_run(run, assessment->reference, assessment->plan.checkpoint,
                                         deduction_for(run->allocator));
    }
}

assessment_t assess(const allocator_t *const *allocators, size_t count, const terms_t *terms,
                    const observer_t *observer) {
    assessment_t assessment = {.plan = terms->plan,
                               .reference = terms->reference,
                               .runs = allocate(count, sizeof(run_t)),
                               .cards = allocate(count, sizeof(scorecard_t)),
                               .count = count};
    for (size_t i = 0; i < count; i++)
        assessment.runs[i] = run_create(allocators[i], terms->suite);
    settings_t *settings = &assessment.plan.settings;
    settings->cold |= allocators[0]->edition->cold;
    if (terms->seconds > 0)
        settings->limits.deadline = seconds_now() + terms->seconds;

    check_runs(assessment.runs, count, &assessment.plan, &observer->listener);
    time_all(&assessment, terms, observer);
    score_all(&assessment);
    return assessment;
}

void assessment_free(assessment_t *assessment) {
    for (size_t i = 0; i < assessment->count; i++)
        run_destroy(&assessment->runs[i]);
    free(assessment->runs);
    free(assessment->cards);
}
