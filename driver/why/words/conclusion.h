/* What a recording shows, in one sentence and a few facts. */
#pragma once

#include "driver/why/words/narrator.h"

/* Fills in the explanation's certainty, conclusion and facts, and adds the clues. */
void conclude(narrator_t *narrator);
