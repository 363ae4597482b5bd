/* The story of a recording: each call, and the words that it wrote. */
#pragma once

#include "driver/why/words/narrator.h"

/* Fills in the explanation's steps. Of a long trace, it keeps the key calls and the last ones. */
void tell_story(narrator_t *narrator);
