#include "tcmalloc/retention.h"

atomic_size_t tc_retention_minimum;

/* Pages that lay idle for a whole period go, and the swing is that much smaller than we thought. */
static size_t idle_pages(retention_t *retention, size_t dirty) {
    const size_t idle = min_size(retention->low_water, excess_over(dirty, tc_retention_minimum));
    retention->low_water = dirty - idle;
    retention->allowance = excess_over(retention->allowance, idle);
    retention->released /= 2;
    return idle;
}

/* A glut goes at once, since the program may never call again. Going well below the limit makes
 * the system calls few and large. */
static size_t glut(const retention_t *retention, size_t dirty, size_t used) {
    const size_t limit = retention_limit(retention, used);
    const size_t margin = min_size(limit, RETENTION_FLOOR + used) / 2;
    return dirty > limit ? dirty - max_size(limit - margin, tc_retention_minimum) : 0;
}

size_t tc_retention_excess(retention_t *retention, size_t dirty, size_t used, bool period_is_over) {
    size_t excess = period_is_over ? idle_pages(retention, dirty) : 0;
    excess += glut(retention, dirty - excess, used);
    retention->released += excess;
    retention->low_water = min_size(retention->low_water, dirty - excess);
    return excess;
}
