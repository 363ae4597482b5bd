/* The facts about where things first went wrong, and the clues that go with them. */
#pragma once

#include "driver/why/words/narrator.h"

void tell_beginning(narrator_t *narrator);
