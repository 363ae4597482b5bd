/* Upkeep: memory that lies idle moves down the tiers and back to the OS.
 *
 * There is no background thread. The program's own threads look at the clock on their slow paths,
 * and every so many frees. Whichever first sees that a period is over does the upkeep of the shared
 * tiers and of the threads that slept through it; the others tidy their own caches. The caller
 * holds no lock and is not inside its cache. These keep errno. */
#ifndef SEGFIT_TC_UPKEEP_H
#define SEGFIT_TC_UPKEEP_H

#include "tcmalloc/thread/thread_cache.h"

TC_SLOW void tc_upkeep(void);

/* Empties every cache and releases all but `keep` free pages. Returns how many went. */
size_t tc_release_all_but(size_t keep);

/* Counts a free that the thread's own cache took. */
TC_FAST void count_free(void) {
    if (TC_UNLIKELY(--tc_thread.countdown == 0))
        tc_upkeep();
}

#endif
