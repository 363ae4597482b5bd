/* An edit that cures every trace, or a warning, outweighs a word that is only suspected. */
#pragma once

#include "driver/why/edits/trials.h"
#include "driver/why/findings/explanation.h"

/* Makes the line that is blamed first the conclusion, if it is such a line. */
void conclude_from_line(explanation_t *explanation, const trials_t *trials);
