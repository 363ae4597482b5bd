/* What malloc and its relatives do when a bin cannot serve them. Failure is NULL with errno set;
 * otherwise errno is kept. */
#ifndef SEGFIT_TC_SLOW_PATH_H
#define SEGFIT_TC_SLOW_PATH_H

#include <errno.h>

#include "tcmalloc/base/size_class.h"
#include "tcmalloc/thread/thread_cache.h"

/* No machine has this much, and a size plus an alignment within it cannot overflow. */
static const size_t MAX_REQUEST = PTRDIFF_MAX / 2 - 4 * MIB;

/* Sets up the tiers, the first time that it is called. */
void tc_start(void);

/* The caller's own cache, made if need be. NULL if it cannot have one. */
thread_cache_t *tc_own_cache(void);

TC_SLOW void *tc_allocate_small(size_t size, fit_t fit);

/* Whole pages, at a multiple of `alignment`. */
TC_SLOW void *tc_allocate_large(size_t size, fit_t fit);
TC_SLOW void *tc_allocate_large_zeroed(size_t size, fit_t fit);
TC_SLOW void *tc_allocate_large_aligned(size_t size, size_t alignment);

TC_SLOW void tc_deallocate_slowly(void *block);

/* The span of a block that has no class. Aborts unless it is a live large or huge block. */
span_t *tc_large_span_of(const void *block);

static inline void *fail_with(int error) {
    errno = error;
    return NULL;
}

#endif
