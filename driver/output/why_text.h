/* --why, as text: the conclusion first, then the story. */
#ifndef SEGFIT_WHY_TEXT_H
#define SEGFIT_WHY_TEXT_H

#include "driver/why/explanation.h"

void print_explanation(const explanation_t *explanation, bool trace_saved);

#endif
