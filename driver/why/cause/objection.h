/* The student's own checker knows the design, so it is the best witness of when damage was done. */
#pragma once

#include "driver/why/recording/recording.h"

static const size_t NO_STEP = SIZE_MAX;

typedef struct {
    size_t step;  /* after which the checker first objects, or NO_STEP */
    size_t write; /* in that step, of a word that the checker read last; or NO_EVENT */
} objection_t;

objection_t find_objection(const recording_t *recording);
