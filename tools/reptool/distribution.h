/* Mixes of numbers to draw from, such as "24*3,power:16:4K:8". */
#pragma once

#include "support/common.h"
#include "support/random.h"

enum { MAX_TERMS = 16 };

/* It gives a multiple of `step` from `low` to `high`. */
typedef struct {
    uint64_t low, high, step, weight;
    bool power_law; /* every doubling is equally likely; otherwise every value is */
} term_t;

/* For each draw, one term is picked by weight. */
typedef struct {
    term_t terms[MAX_TERMS];
    size_t count;
    uint64_t total_weight;
} distribution_t;

/* Dies with a message that names the option. */
distribution_t distribution_parse(const char *option, const char *text);

uint64_t distribution_draw(const distribution_t *distribution, random_t *random);
