/* The policy for giving free pages back to the OS. It only decides; the page heap and the cache of
 * huge blocks act. All amounts are in pages. */
#ifndef SEGFIT_TC_RETENTION_H
#define SEGFIT_TC_RETENTION_H

#include <stdatomic.h>

#include "tcmalloc/base/base.h"

enum {
    RETENTION_PERIOD_MS = 2000,
    RETENTION_FLOOR = 64 * MIB_PAGES, /* no glut, unless the process is short of room */
    FEW_PAGES = 16 * MIB_PAGES,       /* cheap to keep, and dear to fault in again */
    CAPACITY_SHARE = 16, /* a ceiling is this part of all that the process could have */
};

typedef struct {
    size_t ceiling;   /* the most that may be kept when nothing is in use */
    size_t low_water; /* the fewest dirty pages in this period: so many were never needed */
    size_t released;  /* lately, and not asked for again so far */
    size_t allowance; /* released and then asked for again: the program's swing */
    size_t term_idle; /* like low_water, for the periods of this term that are over */
    size_t term_age;  /* the number of those periods */
    bool is_heavy;    /* more than RETENTION_FLOOR pages are dirty */
} retention_t;

/* So many dirty pages stay, whatever happens, until the program asks. mallopt sets it. */
extern TC_INTERNAL atomic_size_t tc_retention_minimum;

/* How many tiers are heavy. While any is, the threads watch the clock closely. */
extern TC_INTERNAL atomic_int tc_retention_heavy_tiers;

/* How many pages all caches of runs and all inboxes may keep together, and how many they have
 * claimed: a cache its budget, and an inbox what is in it. */
extern TC_INTERNAL atomic_size_t tc_cacheable_pages, tc_claimed_pages;

/* Newly mapped, by either tier. Upkeep gives back as many kept pages, before these are touched. */
extern TC_INTERNAL atomic_size_t tc_fresh_pages;

/* How many of `dirty` pages to release now, when `used` are allocated. */
size_t tc_retention_excess(retention_t *retention, size_t dirty, size_t used, bool period_is_over);

static inline size_t retention_ceiling_for(size_t capacity_bytes) {
    return capacity_bytes / CAPACITY_SHARE / PAGE_BYTES;
}

/* More dirty pages than this are a glut. */
static inline size_t retention_limit(const retention_t *retention, size_t used) {
    const size_t limit =
        min_size(RETENTION_FLOOR + used + retention->allowance, retention->ceiling + used / 4);
    return max_size(limit, atomic_load_explicit(&tc_retention_minimum, memory_order_relaxed));
}

/* How many dirty pages give way to `fresh` ones. The holes that best fit commonly leaves stay. */
static inline size_t retention_room(size_t dirty, size_t used, size_t fresh) {
    const size_t holes = max_size(FEW_PAGES / 2 + used / 4, tc_retention_minimum);
    return min_size(fresh, excess_over(dirty, holes));
}

/* Notes any change in the number of dirty pages. */
static inline void retention_note_dirty(retention_t *retention, size_t dirty) {
    retention->low_water = min_size(retention->low_water, dirty);
    if (retention->is_heavy != (dirty > RETENTION_FLOOR)) {
        retention->is_heavy = !retention->is_heavy;
        tc_retention_heavy_tiers += retention->is_heavy ? 1 : -1;
    }
}

/* Notes an allocation that found `faults` of its pages not resident, and left `dirty` behind. */
static inline void retention_note_use(retention_t *retention, size_t faults, size_t dirty) {
    const size_t regretted = min_size(faults, retention->released);
    retention->released -= regretted;
    retention->allowance += regretted;
    retention_note_dirty(retention, dirty);
}

#endif
