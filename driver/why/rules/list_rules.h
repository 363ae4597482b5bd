/* The rule that each free block is in some list. */
#pragma once

#include "driver/why/rules/survey.h"

/* On the blocks that check_tags has listed. */
void check_all_listed(survey_t *survey);
