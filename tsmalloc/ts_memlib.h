/* What the driver needs to run the thread-safe best-fit allocators on memlib's heap. */
#pragma once

#include <stdbool.h>

#include "tsmalloc/my_malloc.h" /* ts_malloc_*, ts_free_* and ts_realloc_* */

/* Forgets every block and starts again on memlib's heap, which has just been reset.
 * No other thread that has used the allocators may be alive. */
bool ts_reset(void);

/* Checks every block and every heap, while no other thread is at work. Silent if the invariants
 * hold; if not, prints the broken one and `line` to standard error. */
bool ts_check(int line);
