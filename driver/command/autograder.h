/* What -A, -g and --gradescope add to a run. */
#pragma once

#include "driver/command/options.h"

/* With -A, makes the output end with a score of 0 if the program exits before it has another. */
void promise_autolab_line(const options_t *options);

/* Whether the run is the grading of one submission, by the same rules as a class's. */
bool is_graded(const options_t *options);

/* Fills in the plan, the reference and the first entry. A submission that does not build still gets
 * its results file. */
void grade_one(const options_t *options, listener_t *listener, outcome_t *outcome);

/* The classic lab's first line. */
void print_team(const options_t *options, const allocator_t *allocator);

/* Call it last: Autolab reads the last line of the output. */
void report_to_graders(const options_t *options, const outcome_t *outcome);
