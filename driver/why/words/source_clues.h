/* The clues that need no recording: those from the trial edits, and from the compiler. */
#pragma once

#include "driver/why/edits/trials.h"
#include "driver/why/findings/clues.h"

/* One for each cure, and a weak one for each site that the short trace runs. */
void add_trial_clues(clues_t *clues, const trials_t *trials);

/* The compiler's warnings about code that the short trace runs. */
void add_warning_clues(clues_t *clues, const char *warnings, const trials_t *trials);
