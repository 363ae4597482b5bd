#include "driver/command/autograder.h"

#include "driver/class/grading/grade.h"
#include "driver/class/printing/gradescope.h"
#include "driver/output/score_lines.h"

/* An exit handler takes no arguments, so it finds here what is still to be printed. */
static struct {
    const edition_t *edition; /* NULL once nothing is */
    bool has_no_score;
    pid_t process;
} owed;

static void print_owed_line(void) {
    if (owed.edition == NULL || getpid() != owed.process)
        return;
    if (owed.has_no_score)
        puts("{\"scores\": {}}");
    else
        print_autolab(owed.edition, &(scorecard_t){0});
}

void owe_autolab_line(const options_t *options, const edition_t *edition) {
    if (!options->style.autolab)
        return;
    if (owed.edition == NULL)
        atexit(print_owed_line);
    owed.edition = edition;
    owed.process = getpid();
}

/* The grader's own trouble must not become a 0, so the service gets no score at all. */
static _Noreturn void leave_ungraded(const char *name, const char *trouble) {
    owed.has_no_score = true;
    die("%s was not graded: %s", name, trouble);
}

void report_unbuilt(const options_t *options, const submission_t *submission) {
    if (submission->trouble != NULL)
        leave_ungraded(submission->name, submission->trouble);
    if (options->gradescope != NULL)
        write_gradescope_unbuilt(options->gradescope, submission);
    die("%s cannot be run: %s", submission->name, submission->problem);
}

/* The first allocator is the one being graded, so its lines come last. */
static void print_autograder_lines(const style_t *style, const outcome_t *outcome) {
    for (size_t i = outcome->count - 1; i > 0; i--)
        if (outcome->entries[i].run->allocator->backing == ON_MEMLIB)
            print_autograder(style, &outcome->entries[i]);
    print_autograder(style, &outcome->entries[0]);
}

void report_to_graders(const options_t *options, const submission_t *submission,
                       const outcome_t *outcome) {
    const entry_t *graded = &outcome->entries[0];
    if (submission != NULL) {
        const grade_t grade = grade_of_run(graded->run, &graded->card);
        if (grade.status == GRADE_NOT_GRADED)
            leave_ungraded(submission->name, grade.error);
    }
    if (options->gradescope != NULL)
        write_gradescope(options->gradescope, submission != NULL ? submission : &(submission_t){0},
                         graded);
    if (options->style.autograder && !options->style.json)
        print_autograder_lines(&options->style, outcome);
    owed.edition = NULL;
}
