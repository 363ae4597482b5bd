/* What the tests of the best-fit allocators share: the four pairs, and blocks that prove they were
 * left alone. */
#ifndef SEGFIT_TESTS_TS_SUPPORT_H
#define SEGFIT_TESTS_TS_SUPPORT_H

#include "support/random.h"
#include "tests/check.h"
#include "tsmalloc/ts_memlib.h"

typedef struct {
    const char *name;
    void *(*malloc)(size_t);
    void (*free)(void *);
    void *(*realloc)(void *, size_t); /* NULL for the serial pairs */
} pair_t;

enum { LOCK, NOLOCK, BEST_FIT, FIRST_FIT, PAIRS };
enum { KIB = 1024, MIB = 1024 * KIB };

static const pair_t pairs[PAIRS] = {
    [LOCK] = {"lock", ts_malloc_lock, ts_free_lock, ts_realloc_lock},
    [NOLOCK] = {"nolock", ts_malloc_nolock, ts_free_nolock, ts_realloc_nolock},
    [BEST_FIT] = {"bf", bf_malloc, bf_free, NULL},
    [FIRST_FIT] = {"ff", ff_malloc, ff_free, NULL},
};

static const pair_t *pair; /* under test */

/* Runs a test on each pair from `first` to `last`. */
#define RUN_ON(first, last, test) run_on(first, last, #test, test)

static inline void run_on(int first, int last, const char *name, void (*test)(void)) {
    for (pair = &pairs[first]; pair <= &pairs[last]; pair++) {
        char label[128];
        snprintf(label, sizeof label, "%s (%s)", name, pair->name);
        check_run(label, test);
    }
}

static inline size_t used_bytes(void) {
    return get_data_segment_size() - get_data_segment_free_space_size();
}

static inline char *must_allocate(size_t size) {
    char *ptr = pair->malloc(size);
    CHECK(ptr != NULL && (uintptr_t)ptr % 16 == 0);
    return ptr;
}

/* Small sizes are as likely as large ones, by order of magnitude. */
static inline size_t random_size(random_t *random, unsigned max_bits) {
    return random_between(random, 1, (size_t)1 << random_between(random, 3, max_bits));
}

typedef struct {
    char *ptr;
    size_t size;
    char fill;
} parcel_t;

static inline bool is_filled(const char *ptr, size_t size, char fill) {
    return ptr[0] == fill && memcmp(ptr, ptr + 1, size - 1) == 0;
}

static inline parcel_t parcel_new(random_t *random, size_t size) {
    const parcel_t parcel = {must_allocate(size), size, (char)random_next(random)};
    memset(parcel.ptr, parcel.fill, size);
    return parcel;
}

static inline void parcel_resize(parcel_t *parcel, size_t size) {
    parcel->ptr = pair->realloc(parcel->ptr, size);
    CHECK(parcel->ptr != NULL && (uintptr_t)parcel->ptr % 16 == 0);
    CHECK(is_filled(parcel->ptr, size < parcel->size ? size : parcel->size, parcel->fill));
    parcel->size = size;
    memset(parcel->ptr, parcel->fill, size);
}

static inline void parcel_free(parcel_t *parcel) {
    CHECK(parcel->ptr == NULL || is_filled(parcel->ptr, parcel->size, parcel->fill));
    pair->free(parcel->ptr);
    parcel->ptr = NULL;
}

/* One random step on a slot: fill it, resize it or empty it. */
static inline void parcel_churn(parcel_t *slot, random_t *random, unsigned max_bits) {
    if (slot->ptr == NULL)
        *slot = parcel_new(random, random_size(random, max_bits));
    else if (pair->realloc != NULL && random_below(random, 3) == 0)
        parcel_resize(slot, random_size(random, max_bits));
    else
        parcel_free(slot);
}

#endif
