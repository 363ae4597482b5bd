/* What a checker's replies amount to. */
#pragma once

#include "driver/audit/hearing.h"

typedef struct {
    verdict_t *verdicts; /* one for each damage */
    score_sheet_t score;
    manners_t manners;
} judgement_t;

judgement_t judge_hearing(const hearing_t *hearing, const damages_t *damages);
void judgement_destroy(judgement_t *judgement);
