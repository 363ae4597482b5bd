/* The rules that lists of free blocks keep. Both checks need the blocks that check_tags lists. */
#ifndef SEGFIT_LINK_RULES_H
#define SEGFIT_LINK_RULES_H

#include "driver/why/survey.h"

/* Each link leads to the start of a free block, which leads back if the list is doubly linked. */
void check_links(survey_t *survey);

/* Each free block is in some list. */
void check_all_listed(survey_t *survey);

#endif
