/* What every program here needs: errors, memory, strings, numbers and a clock. */
#ifndef SEGFIT_BASE_H
#define SEGFIT_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum exit_status { EXIT_ALL_VALID = 0, EXIT_ALLOCATOR_WRONG = 1, EXIT_BAD_INPUT = 2 };

/* Both print "PROGRAM: message" on standard error; die then exits with EXIT_BAD_INPUT. */
_Noreturn void die(const char *pattern, ...) PRINTF_LIKE(1);
void notice(const char *pattern, ...) PRINTF_LIKE(1);

/* Rewrites the status line, if standard error is a terminal. */
void progress(const char *pattern, ...) PRINTF_LIKE(1);
void progress_clear(void);

/* These die when memory runs out. New memory from allocate is zero. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));
void *resize(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
char *format(const char *pattern, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));

/* A list of strings that it owns. `items` ends with NULL, so it can serve as an argv. */
typedef struct {
    char **items;
    size_t count;
} strings_t;

void strings_add(strings_t *list, const char *text);
void strings_add_all(strings_t *list, const strings_t *more); /* `more` may be NULL */
void strings_take(strings_t *list, char *text);
bool strings_contain(const strings_t *list, const char *text);
void strings_free(strings_t *list);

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

double seconds_now(void);

static inline uint64_t min_u64(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b) {
    return a > b ? a : b;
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

#endif
