/* The rules that headers and footers keep. */
#ifndef SEGFIT_TAG_RULES_H
#define SEGFIT_TAG_RULES_H

#include "driver/why/survey.h"

/* Lists the blocks by following their sizes from the first header. False if that does not lead to
 * the end of the heap. */
bool check_tags(survey_t *survey);

#endif
