/* Picks the word that misled the allocator, and tests the choice by experiment. */
#pragma once

#include "driver/why/textbook.h"

typedef struct {
    /* The main suspect, and perhaps a second: a consequence that an experiment confirmed, or space
     * that was lost on the way. */
    suspect_t chain[2];
    size_t count;
    layout_t layout;
} cause_t;

cause_t find_cause(const recording_t *recording);
