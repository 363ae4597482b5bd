#include "driver/class/grade.h"

#include "driver/load/course_rules.h"
#include "support/escape.h"

const char *grade_status_name(grade_status_t status) {
    static const char *const names[] = {[GRADE_PENDING] = "pending",
                                        [GRADE_OK] = "ok",
                                        [GRADE_INCORRECT] = "incorrect",
                                        [GRADE_CRASHED] = "crashed",
                                        [GRADE_HUNG] = "hung",
                                        [GRADE_TIMEOUT] = "timeout",
                                        [GRADE_BUILD_FAILED] = "build_failed",
                                        [GRADE_MISSING] = "missing",
                                        [GRADE_NOT_GRADED] = "not_graded"};
    return names[status];
}

/* Adds the first line of the text, or as much of it as fits in whole characters. */
static void add_remark(char remark[REMARK_BYTES], const char *text) {
    const size_t used = strlen(remark);
    const char *separator = used > 0 ? "; " : "";
    if (used + strlen(separator) + 1 >= REMARK_BYTES)
        return;
    const size_t most = min_u64(strcspn(text, "\n"), REMARK_BYTES - 1 - used - strlen(separator));
    snprintf(remark + used, REMARK_BYTES - used, "%s%.*s", separator, length_within(text, most),
             text);
}

grade_t grade_without_run(grade_status_t status, const char *error) {
    grade_t grade = {status,
                     .score = status == GRADE_NOT_GRADED ? NAN : 0,
                     .course_score = status == GRADE_NOT_GRADED ? NAN : 0,
                     .utilization = NAN,
                     .kops = NAN,
                     .spread = NAN,
                     .accesses_per_op = NAN};
    add_remark(grade.error, error);
    return grade;
}

grade_t grade_of_unbuilt(const submission_t *submission) {
    return grade_without_run(
        submission->source == NULL && !submission->refused ? GRADE_MISSING : GRADE_BUILD_FAILED,
        submission->problem);
}

static grade_status_t status_of(failure_kind_t kind) {
    switch (kind) {
    case FAIL_CRASH:
    case FAIL_EXIT:
        return GRADE_CRASHED;
    case FAIL_HANG:
        return GRADE_HUNG;
    case FAIL_TIMEOUT:
        return GRADE_TIMEOUT;
    default:
        return GRADE_INCORRECT;
    }
}

static grade_t verdict(const run_t *run) {
    for (const result_t *result = run->results; result < run->results + run->suite.count; result++)
        if (result->status == FAILED)
            return grade_without_run(status_of(result->failure.kind), result->message);
    if (owes_realloc(run))
        return grade_without_run(GRADE_INCORRECT, "it has no mm_realloc, which some traces call");
    if (count_results(run, VALID) == 0)
        return grade_without_run(GRADE_NOT_GRADED, run->results[0].message);
    return grade_without_run(GRADE_OK, "");
}

static void add_notes(grade_t *grade, const run_t *run) {
    rules_t rules;
    if (grade->noisy)
        add_remark(grade->notes, "the score rests on a noisy speed");
    if (count_results(run, SKIPPED) > 0)
        add_remark(grade->notes, "some traces were skipped");
    if (run->calloc_check.status == FAILED)
        add_remark(grade->notes, "calloc is wrong");
    if (stricter_result(run) != NULL)
        add_remark(grade->notes, "it uses memory past the end of the heap");
    if (rules_check(run->allocator, &rules) && rules_broken(&rules))
        add_remark(grade->notes,
                   rules.calls.count > 0
                       ? "it calls a forbidden function, such as libc's malloc (see --rules)"
                       : "it breaks the rules on globals or macros (see --rules)");
}

grade_t grade_of_run(const entry_t *entry) {
    const scorecard_t *card = &entry->card;
    grade_t grade = verdict(entry->run);
    grade.valid_traces = card->summary.valid;
    grade.deduction = card->deduction;
    grade.course_score = grade.status == GRADE_NOT_GRADED ? NAN : card->course_score;
    const recipe_t *recipe = &entry->run->allocator->recipe;
    if (entry->run->needs_32_bits)
        add_remark(grade.notes,
                   "it passes with 32-bit pointers, but the handout's Makefile does not say -m32");
    else if (recipe->bits == 32 && !recipe->bits_chosen && recipe->makefile.bits != 32)
        add_remark(grade.notes, "it fails with 64-bit pointers, so it ran with 32");
    if (grade.status != GRADE_OK && card->course_passes && card->summary.errors > 0)
        add_remark(grade.notes, "the course's own driver would pass it");
    if (grade.status != GRADE_OK)
        return grade;
    grade.score = if_known(card->scored, card->score);
    grade.noisy = card->noisy;
    grade.utilization = card->summary.utilization;
    grade.kops = card->summary.kops;
    grade.spread = card->summary.spread;
    grade.accesses_per_op = entry->profile != NULL ? accesses_per_op(entry->profile->total) : NAN;
    add_notes(&grade, entry->run);
    return grade;
}
