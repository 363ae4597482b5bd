/* The rules for headers and footers. */
#pragma once

#include "driver/why/rules/survey.h"

/* Lists the survey's blocks by following their sizes from the first header, and checks each. False
 * if that does not lead to the end of the heap. */
bool check_tags(survey_t *survey);
