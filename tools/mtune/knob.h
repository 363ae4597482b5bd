/* A knob is a constant of an allocator that -D can set, with the values to try. */
#pragma once

#include "driver/load/loader.h"

enum { MAX_KNOBS = 24 };

typedef struct {
    char *name;
    strings_t values;
} knob_t;

typedef struct {
    knob_t items[MAX_KNOBS];
    size_t count;
} knobs_t;

/* Adds NAME=VALUE,VALUE,... to a knobs_t, or dies. */
void knobs_add(void *into, const char *text);

/* Adds those of Segfit's own mm.c. */
void knobs_add_ours(knobs_t *knobs);

void knobs_destroy(knobs_t *knobs);

/* Dies, saying how to mend the source, unless -D really sets the knob. */
void knob_require_effect(const knob_t *knob, const recipe_t *recipe);
