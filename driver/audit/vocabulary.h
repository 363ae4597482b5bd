/* Tells a checker's complaints from its chatter. A complaint has a word that the checker never
 * prints about a healthy heap. */
#pragma once

#include "support/idmap.h"

#include <stdbool.h>

/* Start with {0}. */
typedef struct {
    idmap_t words; /* by their hashes */
    bool has_spoken;
} vocabulary_t;

/* Either text may be NULL. */
void vocabulary_learn(vocabulary_t *vocabulary, const char *healthy_text);
bool is_complaint(vocabulary_t *vocabulary, const char *text);

void vocabulary_destroy(vocabulary_t *vocabulary);
