/* What the allocator asks of the OS besides memory. All of these keep errno. */
#ifndef SEGFIT_TC_OS_H
#define SEGFIT_TC_OS_H

#include "tcmalloc/base/base.h"

void tc_os_init(void);

/* A cheap, coarse clock that never goes back. */
uint64_t tc_os_milliseconds(void);

/* Has every thread of the process execute a memory fence, so that the hot paths need none of their
 * own. False if the OS cannot. */
bool tc_os_fence_all_threads(void);

/* The numbers by which the OS knows a thread. */
typedef struct {
    uintptr_t process, thread;
} owner_t;

owner_t tc_os_caller(void);

/* False if there is any doubt, as for a thread that had these numbers before a fork. */
bool tc_os_has_ended(owner_t owner);

#endif
