/* Picks the word that misled the allocator, and tests the choice by experiment. */
#pragma once

#include "driver/why/cause/exemptions.h"
#include "driver/why/rules/textbook.h"

typedef struct {
    /* The main suspect, and perhaps a second: a consequence that an experiment confirmed, or space
     * that was lost on the way. */
    suspect_t chain[2];
    size_t count;
    heap_style_t heap;
    exemptions_t exemptions;
} cause_t;

cause_t find_cause(const recording_t *recording);

/* Both are NULL if there is none. */
static inline const suspect_t *main_suspect(const cause_t *cause) {
    return cause->count > 0 ? &cause->chain[0] : NULL;
}

static inline const suspect_t *second_suspect(const cause_t *cause) {
    return cause->count > 1 ? &cause->chain[1] : NULL;
}
