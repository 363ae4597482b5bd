/* All that the stages have found out. The printers only read it. */
#pragma once

#include "driver/explain/advice_words.h"
#include "driver/why/findings/explanation.h"

/* About one allocator. What follows the scorecard is there only if it was asked for. */
typedef struct {
    const run_t *run;
    scorecard_t card;
    const profile_t *profile;
    studies_t studies; /* the advice is there if these are */
    advice_t advice;
    advice_words_t words;
    const explanation_t *why;
} entry_t;

typedef struct {
    const plan_t *plan;
    reference_t reference;
    entry_t *entries;
    size_t count;
} outcome_t;

/* NULL if the trace's heap was not studied. */
static inline const study_t *study_of(const entry_t *entry, size_t trace) {
    return entry->studies.by_trace != NULL ? entry->studies.by_trace[trace] : NULL;
}
