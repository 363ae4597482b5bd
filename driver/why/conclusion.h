/* States a cause in words. */
#ifndef SEGFIT_CONCLUSION_H
#define SEGFIT_CONCLUSION_H

#include "driver/why/cause.h"
#include "driver/why/explanation.h"
#include "driver/why/narrator.h"

/* Fills in the certainty, the conclusion, the facts and the source lines. */
void conclude(explanation_t *explanation, narrator_t *narrator, const cause_t *cause,
              clues_t *clues);

#endif
