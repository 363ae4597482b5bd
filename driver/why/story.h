/* Tells a recording call by call. */
#ifndef SEGFIT_STORY_H
#define SEGFIT_STORY_H

#include "driver/why/cause.h"
#include "driver/why/explanation.h"
#include "driver/why/narrator.h"

/* Fills in the steps. Of a long trace, it keeps the key calls and the last ones. */
void tell_story(explanation_t *explanation, narrator_t *narrator, const cause_t *cause);

#endif
