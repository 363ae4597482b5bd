#include "driver/outcome/outcome.h"

#include "driver/audit/audit.h"
#include "driver/profile/coverage.h"
#include "driver/why/why.h"

static void find_advice(entry_t *entry, const settings_t *settings) {
    entry->studies = study_run(entry->run, settings);
    const evidence_t evidence = {.run = entry->run,
                                 .card = &entry->card,
                                 .studies = &entry->studies,
                                 .profile = entry->profile};
    entry->advice = advise(&evidence);
    entry->words = put_into_words(&evidence, &entry->advice);
}

static void study_entry(entry_t *entry, const plan_t *plan, questions_t questions) {
    const run_t *run = entry->run;
    if (questions.profile || plan->in_detail)
        entry->profile = profile_take(run, &plan->settings);
    if (questions.profile && entry->profile != NULL)
        entry->profile->never_ran = lines_never_run(run, &plan->settings);
    if (plan->in_detail && run->allocator->backing == ON_MEMLIB)
        find_advice(entry, &plan->settings);
    if (questions.audit)
        entry->audit = audit_allocator(run->allocator, plan);
    if (questions.cause)
        entry->why = explain_run(run, &plan->settings, questions.saves_short_trace);
}

outcome_t study(const assessment_t *assessment, questions_t questions) {
    const outcome_t outcome = {.plan = &assessment->plan,
                               .reference = assessment->reference,
                               .entries = allocate(assessment->count, sizeof(entry_t)),
                               .count = assessment->count,
                               .comparisons = compare_with_first(assessment)};
    for (size_t i = 0; i < outcome.count; i++) {
        outcome.entries[i] = (entry_t){.run = &assessment->runs[i], .card = assessment->cards[i]};
        study_entry(&outcome.entries[i], outcome.plan, questions);
    }
    return outcome;
}

void outcome_free(outcome_t *outcome) {
    for (entry_t *entry = outcome->entries; entry < outcome->entries + outcome->count; entry++) {
        profile_destroy(entry->profile);
        studies_destroy(&entry->studies);
        advice_words_destroy(&entry->words);
        explanation_destroy(entry->why);
        audit_destroy(entry->audit);
    }
    free(outcome->entries);
    free(outcome->comparisons);
}
