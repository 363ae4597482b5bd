/* What the allocator asks of the OS besides memory. All of these keep errno. */
#ifndef SEGFIT_TC_OS_H
#define SEGFIT_TC_OS_H

#include <pthread.h>

#include "tcmalloc/base/base.h"

void tc_os_init(void);

/* A cheap, coarse clock that never goes back. */
uint64_t tc_os_milliseconds(void);

/* Has every thread of the process execute a memory fence, so that the hot paths need none of their
 * own. False if the OS cannot. */
bool tc_os_fence_all_threads(void);

/* A thread holds a lifeline, and the OS cuts it if the thread ends without dropping it. */
typedef pthread_mutex_t lifeline_t;

void tc_lifeline_hold(lifeline_t *lifeline);
void tc_lifeline_drop(lifeline_t *lifeline);

/* True only once: after that the lifeline is as if dropped. */
bool tc_lifeline_is_cut(lifeline_t *lifeline);

#endif
