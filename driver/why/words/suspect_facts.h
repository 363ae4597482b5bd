/* The facts about a suspect, and the clues that go with them: who wrote it, who read it, and where
 * a line that should have set it would belong. */
#pragma once

#include "driver/why/words/narrator.h"

void tell_main_suspect(narrator_t *narrator, const suspect_t *suspect);
void tell_second_suspect(narrator_t *narrator, const suspect_t *suspect);
