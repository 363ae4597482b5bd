/* The rules for links: each leads to the start of a free block, which leads back if the list is
 * doubly linked. */
#pragma once

#include "driver/why/rules/survey.h"

/* On the blocks that check_tags has listed. */
void check_links(survey_t *survey);
