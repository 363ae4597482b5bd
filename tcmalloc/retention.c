#include "tcmalloc/retention.h"

/* Pages that lay idle for a whole period go, and the swing is that much smaller than we thought. */
static size_t end_period(retention_t *retention, size_t dirty, uint64_t now_ms) {
    const size_t idle = retention->low_water;
    retention->period_start = now_ms;
    retention->low_water = dirty - idle;
    retention->allowance -= min_size(idle, retention->allowance);
    retention->released /= 2;
    return idle;
}

/* A glut goes at once, since the program may never call again. Going to half of the limit makes
 * the system calls few and large. */
static size_t glut(const retention_t *retention, size_t dirty, size_t used) {
    const size_t limit = RETENTION_FLOOR + used;
    return dirty > retention->allowance + limit ? dirty - retention->allowance - limit / 2 : 0;
}

size_t tc_retention_excess(retention_t *retention, size_t dirty, size_t used, uint64_t now_ms) {
    retention->low_water = min_size(retention->low_water, dirty);
    size_t excess = 0;
    if (now_ms - retention->period_start >= RETENTION_PERIOD_MS)
        excess = end_period(retention, dirty, now_ms);
    excess += glut(retention, dirty - excess, used);
    retention->released += excess;
    return excess;
}
