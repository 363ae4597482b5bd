/* What the options ask to have assessed, loaded and ready. These functions die on bad input. */
#pragma once

#include "driver/class/reading/submission.h"
#include "driver/command/options.h"
#include "driver/measure/assess.h"

typedef struct {
    const allocator_t **allocators;
    size_t count;
    const edition_t *edition; /* that chose the traces */
    terms_t terms;
    submission_t *submission; /* if the first allocator is being graded; otherwise NULL */
} lineup_t;

lineup_t load_lineup(const options_t *options);
void lineup_free(lineup_t *lineup);

/* Its parts, for the other modes. The first adds the allocators that the options name. */
void open_allocators(lineup_t *lineup, const options_t *options);
recipe_t open_handout(const char *folder, const char *submission, const options_t *options);
terms_t terms_for_grading(const options_t *options, const edition_t *edition);
