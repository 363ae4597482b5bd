#include "driver/command/autograder.h"

#include "driver/class/grade.h"
#include "driver/class/grading.h"
#include "support/escape.h"
#include "support/output.h"

static const edition_t *owed_edition; /* NULL unless Autolab's line is still to be printed */
static pid_t main_process;
static submission_t submission;

static void print_owed_line(void) {
    if (owed_edition != NULL && getpid() == main_process)
        print_autolab(owed_edition, &(scorecard_t){0});
}

void promise_autolab_line(const options_t *options) {
    owed_edition = options->style.autolab ? options->edition : NULL;
    main_process = getpid();
    atexit(print_owed_line);
}

bool is_graded(const options_t *options) {
    return options->choices.contained && allocator_builtin(options->allocators.items[0]) == NULL;
}

/* With no handout here, one that the source lies in has to do, though its Makefile is not run. */
void grade_one(const options_t *options, listener_t *listener, outcome_t *outcome) {
    const char *path = options->allocators.items[0];
    const char *own_folder = is_folder(path) ? path : folder_of(path);
    const bool borrows = options->gradescope == NULL && !is_handout(".") && is_handout(own_folder);
    submission = submission_at(path);
    submission_settle(&submission, &(recipe_t){.handout = borrows           ? own_folder
                                                          : is_handout(".") ? "."
                                                                            : NULL});
    const recipe_t rules =
        handout_recipe(borrows ? own_folder : ".", submission.source, &options->choices);
    const suite_t suite = suite_for(options, rules.edition, true);
    note_input(path);
    output_reserve(options->report);
    output_reserve(options->gradescope);
    grading_t *grading = allocate(1, sizeof *grading);
    *grading = grading_prepare(rules, suite, options->plan, options->timeout);
    owed_edition = owed_edition != NULL ? rules.edition : NULL;
    const allocator_t *allocator = submission_build(&submission, rules);
    if (allocator == NULL && options->gradescope != NULL)
        write_gradescope_unbuilt(options->gradescope, &submission);
    if (allocator == NULL)
        die("%s cannot be run: %s", path, submission.problem);
    print_team(options, allocator);
    outcome->entries[outcome->count++] = grading_run(grading, allocator, listener, NULL);
    outcome->plan = &grading->plan;
    outcome->reference = grading->reference;
}

void print_team(const options_t *options, const allocator_t *allocator) {
    SCOPED char *team = options->skip_team || options->style.json || options->style.why
                            ? NULL
                            : allocator_team(allocator);
    if (team == NULL)
        return;
    fputs("Team Name:", stdout);
    put_plain(stdout, team);
    fputs("\n", stdout);
}

/* The first allocator is the one being graded, so its lines come last. */
void report_to_graders(const options_t *options, const outcome_t *outcome) {
    if (options->gradescope != NULL)
        write_gradescope(options->gradescope, &submission, outcome->entries);
    for (size_t i = outcome->count; options->style.autograder && !options->style.json && i-- > 0;)
        if (i == 0 || outcome->entries[i].run->allocator->backing == ON_MEMLIB)
            print_autograder(&options->style, &outcome->entries[i]);
    owed_edition = NULL;
}
