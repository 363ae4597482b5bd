/* What malloc and free do when the thread cache cannot serve them. */
#ifndef SEGFIT_TC_SLOW_PATH_H
#define SEGFIT_TC_SLOW_PATH_H

#include <errno.h>

#include "tcmalloc/size_class.h"
#include "tcmalloc/span.h"

/* No machine has this much, and a size plus an alignment within it cannot overflow. */
static const size_t MAX_REQUEST = PTRDIFF_MAX / 2 - 4 * MIB;

/* Sets up the tiers, the first time that it is called. */
void tc_start(void);

__attribute__((noinline)) void *tc_allocate_slowly(size_t size, fit_t fit);
__attribute__((noinline)) void tc_deallocate_slowly(void *block);

span_t *tc_allocate_span(size_t size, size_t alignment);
void *tc_allocate_large(size_t size, size_t alignment);

/* The span of a block that has no class. Aborts unless it is a live large object. */
span_t *tc_large_span_of(const void *block);

static inline void *fail_with(int error) {
    errno = error;
    return NULL;
}

#endif
