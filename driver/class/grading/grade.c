#include "driver/class/grading/grade.h"

#include <signal.h>

#include "driver/load/course_rules.h"
#include "support/escape.h"

const char *grade_status_name(grade_status_t status) {
    static const char *const NAMES[] = {[GRADE_PENDING] = "pending",
                                        [GRADE_OK] = "ok",
                                        [GRADE_INCORRECT] = "incorrect",
                                        [GRADE_CRASHED] = "crashed",
                                        [GRADE_HUNG] = "hung",
                                        [GRADE_TIMEOUT] = "timeout",
                                        [GRADE_BUILD_FAILED] = "build_failed",
                                        [GRADE_MISSING] = "missing",
                                        [GRADE_NOT_GRADED] = "not_graded"};
    return NAMES[status];
}

/* Adds the first line of the text, or as much of it as fits in whole characters. */
static void add_remark(char remark[REMARK_BYTES], const char *text) {
    SCOPED char *longer =
        format("%s%s%.*s", remark, *remark != '\0' ? "; " : "", (int)strcspn(text, "\n"), text);
    snprintf(remark, REMARK_BYTES, "%.*s", length_within(longer, REMARK_BYTES - 1), longer);
}

grade_t grade_without_run(grade_status_t status, const char *error) {
    const double score = if_known(status != GRADE_NOT_GRADED, 0);
    grade_t grade = {.status = status,
                     .score = score,
                     .course_score = score,
                     .utilization = NAN,
                     .kops = NAN,
                     .spread = NAN,
                     .accesses_per_op = NAN,
                     .checker = NAN};
    add_remark(grade.error, error);
    return grade;
}

grade_t grade_of_unbuilt(const submission_t *submission) {
    if (submission->trouble != NULL)
        return grade_without_run(GRADE_NOT_GRADED, submission->trouble);
    const bool has_work = submission->graded != NULL || submission->reaches_outside;
    return grade_without_run(has_work ? GRADE_BUILD_FAILED : GRADE_MISSING, submission->problem);
}

/* ---- After a run ---- */

/* A submission's memory is capped, so if it is killed outright, the machine was short of some. */
static grade_status_t status_of(const failure_t *failure) {
    switch (failure->kind) {
    case FAIL_CRASH:
        return failure->code == SIGKILL ? GRADE_NOT_GRADED : GRADE_CRASHED;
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

static grade_t verdict_on(const run_t *run) {
    const result_t *failed = first_error(run);
    const result_t *refused = first_blocked_by(run, OBSTACLE_HEAP_REFUSED);
    if (failed != NULL)
        return grade_without_run(status_of(&failed->failure), failed->message);
    if (owes_realloc(run))
        return grade_without_run(GRADE_INCORRECT, "it has no mm_realloc, which some traces call");
    if (refused != NULL)
        return grade_without_run(GRADE_NOT_GRADED, refused->message);
    if (count_results(run, VALID) == 0)
        return grade_without_run(GRADE_NOT_GRADED, run->results[0].message);
    return grade_without_run(GRADE_OK, "");
}

static void note_build(grade_t *grade, const run_t *run) {
    const recipe_t *recipe = &run->allocator->recipe;
    const course_build_t *build = &run->allocator->course_build;
    if (build->builds == ANSWER_NO) {
        SCOPED char *note = format("the course would not build it: %s", build->error);
        add_remark(grade->notes, note);
    }
    if (run->needs_32_bits)
        add_remark(grade->notes,
                   "it passes with 32-bit pointers, but the handout's Makefile does not say -m32");
    else if (recipe->bits == 32 && !recipe->bits_chosen && !recipe->makefile.says_m32)
        add_remark(grade->notes, "it fails with 64-bit pointers, so it ran with 32");
}

static void note_broken_rules(grade_t *grade, const allocator_t *allocator) {
    rules_t rules;
    rules_check(allocator, &rules);
    if (rules.calls.count > 0)
        add_remark(grade->notes,
                   "it calls a forbidden function, such as libc's malloc (see --rules)");
    else if (rules_broken(&rules))
        add_remark(grade->notes, "it breaks the rules on globals or macros (see --rules)");
    rules_free(&rules);
}

static void take_figures(grade_t *grade, const run_t *run, const scorecard_t *card) {
    grade->score = if_known(card->scored, card->score);
    grade->noisy = card->noisy;
    grade->utilization = card->summary.utilization;
    grade->kops = card->summary.kops;
    grade->spread = card->summary.spread;
    if (card->noisy)
        add_remark(grade->notes, "the score rests on a noisy speed");
    if (count_results(run, SKIPPED) > 0)
        add_remark(grade->notes, "some traces were skipped");
    if (run->calloc_check.status == FAILED)
        add_remark(grade->notes, "calloc is wrong");
    if (stricter_result(run) != NULL)
        add_remark(grade->notes, "it uses memory past the end of the heap");
    note_broken_rules(grade, run->allocator);
}

grade_t grade_of_run(const run_t *run, const scorecard_t *card) {
    grade_t grade = verdict_on(run);
    grade.valid_traces = card->summary.valid;
    grade.deduction = card->deduction;
    grade.course_builds = run->allocator->course_build.builds;
    grade.course_score = if_known(grade.status != GRADE_NOT_GRADED, card->course_score);
    note_build(&grade, run);
    if (grade.status == GRADE_OK)
        take_figures(&grade, run, card);
    else if (only_we_fail_it(run, card))
        add_remark(grade.notes, "the course's own driver would pass it");
    return grade;
}
