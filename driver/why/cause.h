/* Picks the word that misled the allocator, and tests the choice by experiment. */
#ifndef SEGFIT_CAUSE_H
#define SEGFIT_CAUSE_H

#include "driver/why/textbook.h"

typedef struct {
    bool found;
    suspect_t main;
    bool has_earlier;
    suspect_t earlier; /* an unconfirmed one that went wrong before the main one */
    layout_t layout;
} cause_t;

cause_t find_cause(const recording_t *recording);

#endif
