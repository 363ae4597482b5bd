/* Where to look: the few source lines that the clues point to. */
#pragma once

#include "driver/why/findings/clues.h"
#include "driver/why/findings/explanation.h"

/* Takes the best line of each of the likeliest functions. */
void settle_blame(explanation_t *explanation, const clues_t *clues);
