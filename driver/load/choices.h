/* What the user has decided about how allocators are built. */
#pragma once

#include "driver/lab/edition.h"

/* What is left at 0 is worked out from the allocator's folder. */
typedef struct {
    const edition_t *edition;
    int bits;
    const char *config;
    bool with_checker;
    bool fixed_address; /* Virginia Tech's -n */
    bool grading;       /* builds are capped, and no Makefile is run but the working folder's */
} choices_t;

/* For a table of options: they store the values of --edition and --bits in a choices_t, or die. */
void choose_edition(void *choices, const char *name);
void choose_bits(void *choices, const char *text);
