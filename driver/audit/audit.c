#include "driver/audit/audit.h"

#include "driver/audit/blind_spots.h"
#include "driver/audit/convention.h"
#include "driver/audit/findings.h"
#include "driver/audit/harm.h"
#include "driver/audit/verdicts.h"
#include "driver/audit/words.h"

/* ---- The checker ---- */

static bool has_checker(const specimen_t *specimen) {
    return specimen->build != NULL && specimen->build->has_checker;
}

/* It has no verdicts if the specimen has no checker. */
static judgement_t judge(const subject_t *subject, const specimen_t *specimen,
                         const damages_t *damages) {
    if (!has_checker(specimen))
        return (judgement_t){0};
    hearing_t *hearing = hear_checker(subject, specimen, damages);
    if (specimen->build->edition->family->dialect.uses_int)
        correct_convention(hearing);
    const judgement_t judgement = judge_hearing(hearing, damages);
    hearing_destroy(hearing);
    return judgement;
}

/* Some handouts put the checker's body under #ifdef DEBUG, and many checkers use dbg_assert. */
static void try_with_debug(audit_t *audit, const subject_t *subject, const damages_t *damages,
                           judgement_t *best) {
    specimen_t specimen = specimen_build(subject->specimen->build, true);
    judgement_t judgement = judge(subject, &specimen, damages);
    const bool is_the_only_one = has_checker(&specimen) && !has_checker(subject->specimen);
    audit->fails_with_debug =
        has_checker(&specimen) && heaps_passed(&judgement.manners) < heaps_passed(&best->manners);
    if (is_the_only_one || judgement.score.caught > best->score.caught) {
        audit->needs_debug = true;
        audit->caught_without_debug = best->score.caught;
        judgement_destroy(best);
        *best = judgement;
    } else {
        judgement_destroy(&judgement);
    }
    specimen_destroy(&specimen);
}

static void test_checker(audit_t *audit, const subject_t *subject, size_t cores) {
    damages_t damages = choose_damages(subject);
    audit->damages = damages.count;
    keep_harmful(subject, &damages, cores);
    judgement_t judgement = judge(subject, subject->specimen, &damages);
    if (judgement.score.caught < damages.count)
        try_with_debug(audit, subject, &damages, &judgement);
    audit->has_checker = judgement.verdicts != NULL;
    audit->score = judgement.score;
    audit->manners = judgement.manners;
    if (audit->has_checker)
        find_blind_spots(audit, subject, &damages, judgement.verdicts);
    free(judgement.verdicts);
    free(damages.items);
}

/* ---- The whole ---- */

static bool is_out_of_time(const settings_t *settings) {
    return settings->limits.deadline != 0 && seconds_now() > settings->limits.deadline;
}

/* False if the allocator fails the workloads even without damage. */
static bool examine(audit_t *audit, const specimen_t *specimen, const plan_t *plan,
                    bool with_realloc) {
    subject_t subject = subject_open(specimen, &plan->settings, with_realloc);
    const bool is_sound = subject.passes && passes_undamaged(&subject);
    if (is_sound) {
        test_checker(audit, &subject, plan->one_core ? 1 : count_cores());
        add_findings(audit, &subject);
    }
    subject_close(&subject);
    return is_sound;
}

/* Returns why it cannot be done, or NULL. */
static const char *build_and_examine(audit_t *audit, const allocator_t *allocator,
                                     const plan_t *plan) {
    if (allocator->recipe.source == NULL)
        return "that needs an allocator for the lab, with its source";
    specimen_t specimen = specimen_build(allocator, false);
    if (specimen.build == NULL)
        return "the allocator cannot be built so that its accesses are watched";
    bool is_sound = examine(audit, &specimen, plan, !allocator->lacks_realloc);
    if (!is_sound && !allocator->lacks_realloc) {
        audit->avoids_realloc = true;
        is_sound = examine(audit, &specimen, plan, false);
    }
    specimen_destroy(&specimen);
    if (is_out_of_time(&plan->settings))
        return "the time ran out";
    if (!is_sound)
        return "the allocator does not get through the audit's own short traces, even with no "
               "damage. --why explains a failure, and reptool fuzz looks for one";
    return NULL;
}

audit_t *audit_allocator(const allocator_t *allocator, const plan_t *plan) {
    audit_t *audit = allocate(1, sizeof *audit);
    progress("Auditing the heap checker");
    const char *obstacle = build_and_examine(audit, allocator, plan);
    progress_clear();
    if (obstacle != NULL) { /* half an audit would mislead */
        audit_destroy(audit);
        audit = allocate(1, sizeof *audit);
        audit->obstacle = obstacle;
    }
    describe_audit(audit, allocator);
    return audit;
}
