/* What -A, -g and --gradescope add to a run. */
#pragma once

#include "driver/class/reading/submission.h"
#include "driver/command/options.h"
#include "driver/outcome/outcome.h"

/* With -A, makes the output end with a score of 0, in this edition's form, if the program exits
 * before it has another. It may be called again, once the edition is better known. */
void owe_autolab_line(const options_t *options, const edition_t *edition);

/* For a submission that cannot be run. */
_Noreturn void report_unbuilt(const options_t *options, const submission_t *submission);

/* Call it last: Autolab reads the last line of the output. `submission` may be NULL. */
void report_to_graders(const options_t *options, const submission_t *submission,
                       const outcome_t *outcome);
