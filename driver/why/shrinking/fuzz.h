/* Looks for a short failing trace among random ones. They are far easier to find than to cut out of
 * a long trace. */
#pragma once

#include "driver/why/shrinking/search.h"

/* What was tried. */
typedef struct {
    uint64_t traces, ops, reallocs;
    uint64_t largest_size, longest;
    uint64_t unrepeatable; /* failures that did not come again in a process of their own */
} fuzz_tally_t;

/* The shortest failing trace that was found, reduced and with this path; or NULL. The caller
 * destroys it. */
trace_t *fuzz(const search_t *search, uint64_t seed, const char *path, fuzz_tally_t *tally);
