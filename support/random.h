/* Seeded random numbers (SplitMix64). Integer arithmetic only: every machine gets the same. */
#pragma once

#include <stdint.h>

typedef struct {
    uint64_t state; /* start it at the seed */
} random_t;

static inline uint64_t random_mix(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31;
}

static inline uint64_t random_next(random_t *random) {
    return random_mix(random->state += 0x9e3779b97f4a7c15U);
}

static inline uint64_t random_below(random_t *random, uint64_t bound) {
    return random_next(random) % bound;
}

/* Both ends are included. */
static inline uint64_t random_between(random_t *random, uint64_t low, uint64_t high) {
    return low + random_below(random, high - low + 1);
}
