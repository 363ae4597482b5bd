/* Where to look: the few source lines that the clues point to. */
#pragma once

#include "driver/why/findings/clues.h"
#include "driver/why/findings/explanation.h"

/* Takes the best line of each of the likeliest functions. */
void settle_blame(explanation_t *explanation, const clues_t *clues);

/* Whether the clues from the recording alone point to the place's function, or nearly. */
bool is_corroborated(const clues_t *clues, const place_t *place);
