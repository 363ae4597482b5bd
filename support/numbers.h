/* Numbers: reading them, showing them, and a little arithmetic. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* An option's value, or death with a message that names the option. Sizes may end in K, M, G, T. */
uint64_t parse_count(const char *option, const char *text, uint64_t low, uint64_t high);
uint64_t parse_size(const char *option, const char *text);
double parse_real(const char *option, const char *text, double low, double high);

/* A number as people read it, returned by value so that several fit in one printf. */
typedef struct {
    char text[32];
} label_t;

label_t with_commas(uint64_t number);
label_t as_bytes(uint64_t bytes);

/* A figure that was not measured is NAN. */
static inline double if_known(bool known, double value) {
    return known ? value : NAN;
}

/* With this many decimals, or `otherwise` if it is NAN. */
label_t as_figure(double value, int decimals, const char *otherwise);

static inline uint64_t min_u64(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

/* For qsort. It also orders structs whose first member is such a number. */
static inline int compare_u64(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static inline uint64_t round_up(uint64_t n, uint64_t step) {
    return (n + step - 1) / step * step;
}

static inline unsigned log2_u64(uint64_t n) {
    return 63 - (unsigned)__builtin_clzll(n | 1);
}

static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}
