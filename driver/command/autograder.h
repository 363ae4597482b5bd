/* What -A, -g and --gradescope add to a run. */
#ifndef SEGFIT_AUTOGRADER_H
#define SEGFIT_AUTOGRADER_H

#include "driver/command/options.h"

/* With -A, makes the output end with a score of 0 if the program exits before it has another. */
void promise_autolab_line(const options_t *options);

/* Like allocator_open. With --gradescope the working folder's rules apply, and a submission that
 * does not build still gets its results file. */
const allocator_t *open_to_grade(const options_t *options, const char *name);

/* Call it last: Autolab reads the last line of the output. */
void report_to_graders(const options_t *options, const outcome_t *outcome);

#endif
