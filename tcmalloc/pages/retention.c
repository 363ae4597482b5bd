#include "tcmalloc/pages/retention.h"

atomic_size_t tc_retention_minimum, tc_fresh_pages;
atomic_int tc_retention_heavy_tiers;
_Alignas(CACHE_LINE) atomic_size_t tc_cacheable_pages, tc_claimed_pages;

/* FEW_PAGES or fewer go only when they have lain idle for a term of several periods. */
enum { TERM_PERIODS = 4 };

/* The pages that have lain idle for a whole term, if one ends with this period. */
static size_t overdue_pages(retention_t *retention) {
    const size_t idle = retention->low_water;
    retention->term_idle = retention->term_age == 0 ? idle : min_size(retention->term_idle, idle);
    retention->term_age = retention->term_idle == 0 ? 0 : (retention->term_age + 1) % TERM_PERIODS;
    return retention->term_age == 0 ? retention->term_idle : 0;
}

/* Pages that lay idle for a whole period go, and the swing is that much smaller than we thought. */
static size_t idle_pages(retention_t *retention, size_t dirty) {
    const size_t due =
        max_size(excess_over(retention->low_water, FEW_PAGES), overdue_pages(retention));
    const size_t idle = min_size(due, excess_over(dirty, tc_retention_minimum));
    retention->low_water = dirty - idle;
    retention->allowance = excess_over(retention->allowance, idle);
    retention->released /= 2;
    return idle;
}

/* A glut goes at once, since the program may never call again. Going a little below the limit
 * makes the system calls few and large. */
static size_t glut(const retention_t *retention, size_t dirty, size_t used) {
    const size_t limit = retention_limit(retention, used);
    const size_t margin = min_size(limit / 2, FEW_PAGES);
    return dirty > limit ? dirty - max_size(limit - margin, tc_retention_minimum) : 0;
}

size_t tc_retention_excess(retention_t *retention, size_t dirty, size_t used, bool period_is_over) {
    size_t excess = period_is_over ? idle_pages(retention, dirty) : 0;
    excess += glut(retention, dirty - excess, used);
    retention->released += excess;
    retention_note_dirty(retention, dirty - excess);
    return excess;
}
