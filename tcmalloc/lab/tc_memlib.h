/* What the driver needs to run the thread-caching allocator on memlib's heap, from one thread. */
#ifndef SEGFIT_TC_MEMLIB_H
#define SEGFIT_TC_MEMLIB_H

#include <stdbool.h>

/* Forgets every block and starts again on memlib's heap, which has just been reset.
 * False if the heap cannot hold the allocator's tables. */
bool tc_reset(void);

/* Checks the invariants of every tier, and of the caller's cache, while no other thread is at work.
 * Silent if they hold; if not, prints the broken one and `line` to standard error. */
bool tc_check(int line);

#endif
