/* From a failure to its cause. Each folder is one step, and includes none that is below it:
 *
 *     source/      the functions of the allocator's file, and which of them are helpers
 *     findings/    the explanation that comes out, the clues to a line, and their weights
 *     shrinking/   finds a short trace that fails
 *     recording/   notes every access that the allocator makes on that trace
 *     edits/       tries small changes to the source, to see which of them cure it
 *     rules/       finds the suspects: the words in a recording that look wrong
 *     cause/       tests the suspects, picks one, and finds where things first went wrong
 *     words/       turns all that into sentences and clues */
#pragma once

#include "driver/measure/run.h"
#include "driver/why/findings/explanation.h"

/* Explains the run's first failure; NULL if it has none, or no source. With `save`, the short trace
 * is written to a new file in the working folder. The caller destroys the result. */
explanation_t *explain_run(const run_t *run, const settings_t *settings, bool save);
