/* The policy for giving free pages back to the OS. It only decides; the page heap acts.
 * All amounts are in pages. A dirty page is one that is free but may be resident. */
#ifndef SEGFIT_TC_RETENTION_H
#define SEGFIT_TC_RETENTION_H

#include "tcmalloc/base.h"

enum {
    RETENTION_PERIOD_MS = 5000,
    RETENTION_FLOOR = 64 * MIB / PAGE_BYTES, /* this many dirty pages are never a glut */
};

typedef struct {
    uint64_t period_start;
    size_t low_water; /* the fewest dirty pages in this period: so many were never needed */
    size_t released;  /* lately, and not asked for again so far */
    size_t allowance; /* released and then asked for again: the program's swing */
} retention_t;

/* How many of `dirty` pages to release now, when `used` are allocated. */
size_t tc_retention_excess(retention_t *retention, size_t dirty, size_t used, uint64_t now_ms);

/* Notes an allocation of `pages` that were not resident. */
static inline void retention_note_faults(retention_t *retention, size_t pages) {
    const size_t regretted = min_size(pages, retention->released);
    retention->released -= regretted;
    retention->allowance += regretted;
}

/* Notes that the OS would not take `pages`, so that they are not offered on every free. */
static inline void retention_note_refusal(retention_t *retention, size_t pages) {
    retention->allowance += pages;
}

#endif
