/* The words that a checker prints about healthy heaps, so that a complaint stands out. */
#pragma once

#include <stdbool.h>

#include "support/idmap.h"

/* Start with {0}. */
typedef struct {
    idmap_t words; /* by their hashes */
} vocabulary_t;

/* Either text may be NULL. */
void vocabulary_learn(vocabulary_t *vocabulary, const char *text);
bool has_new_word(vocabulary_t *vocabulary, const char *text);

void vocabulary_destroy(vocabulary_t *vocabulary);
