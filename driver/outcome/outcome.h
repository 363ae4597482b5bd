/* All that has been found out about the allocators. The printers only read it. */
#pragma once

#include "driver/audit/result.h"
#include "driver/compare/comparison.h"
#include "driver/explain/advice_words.h"
#include "driver/measure/assess.h"
#include "driver/why/findings/explanation.h"

/* About one allocator. What follows the scorecard is there only if it was asked for. */
typedef struct {
    const run_t *run;
    scorecard_t card;
    profile_t *profile;
    studies_t studies; /* the advice is there if these are */
    advice_t advice;
    advice_words_t words;
    explanation_t *why;
    audit_t *audit;
} entry_t;

/* It borrows from the assessment. */
typedef struct {
    const plan_t *plan;
    reference_t reference;
    entry_t *entries;
    size_t count;
    comparison_t *comparisons; /* of each entry after the first, with the first */
} outcome_t;

/* What to find out beyond the score. A plan that is in detail brings the advice too. */
typedef struct {
    bool profile;
    bool audit;
    bool cause;
    bool saves_short_trace; /* that shows the cause */
} questions_t;

outcome_t study(const assessment_t *assessment, questions_t questions);
void outcome_free(outcome_t *outcome);

/* An entry's speed by the first one's kind of mean, so that any two can be set side by side. */
static inline double comparable_kops(const outcome_t *outcome, const entry_t *entry) {
    return entry->card.summary.kops_by[outcome->entries[0].run->allocator->edition->speed_mean];
}

/* NULL if the trace's heap was not studied. */
static inline const study_t *study_of(const entry_t *entry, size_t trace) {
    return entry->studies.by_trace != NULL ? entry->studies.by_trace[trace] : NULL;
}
