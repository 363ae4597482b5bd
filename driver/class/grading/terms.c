#include "driver/class/grading/terms.h"

#include "driver/check/confine.h"
#include "driver/compile/build.h"
#include "driver/compile/build_log.h"
#include "driver/compile/course_build.h"
#include "driver/lab/c_text.h"
#include "driver/lab/recognize.h"
#include "driver/measure/reference.h"
#include "support/temporary.h"

/* Every grade depends on the reference, so it gets this many rounds at least. */
enum { REFERENCE_ROUNDS = 5 };

static const double USUAL_SECONDS = 300;

#ifdef DEBUG /* the sanitizers' own memory would count */
static const caps_t RUN_CAPS = {.file_size = 1 << 20};
#else
static const caps_t RUN_CAPS = {.memory = 384 << 20, .file_size = 1 << 20};
#endif

static reference_t measure_reference(const terms_t *terms, const edition_t *edition) {
    plan_t careful = terms->plan;
    if (careful.rounds > 0 && careful.rounds < REFERENCE_ROUNDS)
        careful.rounds = REFERENCE_ROUNDS;
    return time_with_reference(NULL, 0, terms->suite, edition, &careful, NULL);
}

terms_t grading_terms(terms_t asked, const edition_t *edition) {
    terms_t terms = asked;
    settings_t *settings = &terms.plan.settings;
    settings->cold |= edition->cold;
    terms.reference = measure_reference(&terms, edition);
    terms.has_reference = true;
    terms.times_only_valid = true;
    if (terms.seconds == 0)
        terms.seconds = USUAL_SECONDS;

    settings->drops_output = true;
    settings->brief = true;
    settings->limits.caps = RUN_CAPS;
    settings->limits.folder = temporary_folder();
    settings->limits.confined = can_confine();
    if (!settings->limits.confined)
        notice("this kernel refuses the seccomp filter, so nothing stops a submission from "
               "changing files or starting processes");
    return terms;
}

/* ---- Building ---- */

/* So that messages name the file as the course does, it is called mm.c if that name is free. */
static const char *path_to_build(submission_t *submission) {
    const copied_file_t *graded = submission->graded;
    SCOPED char *usual = source_sibling(graded->copy, "mm.c");
    if (!is_file(usual) && submission_copy(submission, graded->copy, usual, graded->origin))
        return keep(copy_text(usual));
    return keep(copy_text(graded->copy));
}

static char *without_our_folder(const char *text, const recipe_t *recipe) {
    SCOPED char *beside = source_sibling(recipe->source, "");
    SCOPED char *home = format("%s/", recipe->home);
    char *shorter = copy_text(text);
    remove_text(shorter, beside);
    remove_text(shorter, home);
    return shorter;
}

static char *build_problem(const recipe_t *recipe, const char *whole_log) {
    SCOPED char *log = without_our_folder(whole_log, recipe);
    SCOPED char *first = first_build_error(log);
    const edition_t *seeming = recognize_edition(recipe->source).edition;
    if (seeming == NULL || seeming->family == recipe->edition->family)
        return format("%s\n%s", first, log);
    return format("it seems to be written for edition %s, but is graded as %s: %s\n%s",
                  seeming->name, recipe->edition->name, first, log);
}

allocator_t *submission_build(submission_t *submission, recipe_t rules) {
    if (submission->graded != NULL)
        rules.source = path_to_build(submission);
    if (submission->graded == NULL || submission->trouble != NULL)
        return NULL;
    rules.home = keep(copy_text(submission->folder));
    const build_t build = allocator_build(&rules);
    allocator_t *allocator = build.allocator;
    if (allocator == NULL) {
        submission->problem = build_problem(&rules, build.log);
        if (build.trouble != NULL)
            submission_in_trouble(submission, copy_text(build.trouble));
        return NULL;
    }
    allocator->name = keep(copy_text(submission->name));
    allocator->course_build = build_as_course(allocator);
    if (allocator->course_build.error != NULL)
        allocator->course_build.error =
            keep(without_our_folder(allocator->course_build.error, &rules));
    return allocator;
}
