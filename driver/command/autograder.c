#include "driver/command/autograder.h"

#include <stdlib.h>
#include <unistd.h>

#include "driver/class/gradescope.h"
#include "support/messages.h"

static const edition_t *owed_edition; /* NULL unless Autolab's line is still to be printed */
static pid_t main_process;

static void print_owed_line(void) {
    if (owed_edition != NULL && getpid() == main_process)
        print_autolab(owed_edition, &(scorecard_t){0});
}

void promise_autolab_line(const options_t *options) {
    owed_edition = options->style.autolab ? options->edition : NULL;
    main_process = getpid();
    atexit(print_owed_line);
}

const allocator_t *open_to_grade(const options_t *options, const char *name) {
    if (options->gradescope == NULL || allocator_builtin(name) != NULL)
        return allocator_open(name, &options->choices);
    /* With no handout and no flag to go by, the source has to say which edition it is for. */
    choices_t choices = options->choices;
    SCOPED_LIST strings_t sources = submission_sources(name);
    if (choices.edition == NULL && !is_handout(".") && sources.count == 1)
        choices.edition = allocator_edition(sources.items[0]);
    const submission_t submission = submission_build(name, handout_recipe(".", &choices));
    if (submission.allocator == NULL) {
        write_gradescope_unbuilt(options->gradescope, &submission);
        die("%s cannot be run: %s", name, submission.problem);
    }
    return submission.allocator;
}

/* The first allocator is the one being graded, so its lines come last. */
void report_to_graders(const options_t *options, const outcome_t *outcome) {
    if (options->gradescope != NULL)
        write_gradescope(options->gradescope, outcome->entries);
    for (size_t i = outcome->count; options->style.autograder && !options->style.json && i-- > 0;)
        if (i == 0 || outcome->entries[i].run->allocator->backing == ON_MEMLIB)
            print_autograder(&options->style, &outcome->entries[i]);
    owed_edition = NULL;
}
