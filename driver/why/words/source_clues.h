/* The clues that need no recording: those from the trial edits, and from the compiler. */
#pragma once

#include "driver/why/edits/trials.h"
#include "driver/why/findings/clues.h"

/* One for each cure. */
void add_trial_clues(clues_t *clues, const trials_t *trials);

/* The compiler's warnings, but only about lines that the clues from the recording touch. */
void add_warning_clues(clues_t *clues, const allocator_t *build);
