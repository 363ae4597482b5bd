/* fork never hangs in a program linked with libmymalloc.so. */
#include "tests/tcmalloc/forks.h"
#include "tests/tsmalloc/support.h"

/* A MiB is too much for a thread to keep, so even the version without a lock takes one. */
static void take_every_lock(void) {
    ts_free_lock(ts_malloc_lock(MIB));
    ts_free_nolock(ts_malloc_nolock(MIB));
}

int main(void) {
    /* Afterwards the segment seldom grows, so it keeps out of the way of libc's own sbrk. */
    ts_free_lock(ts_malloc_lock(16 * MIB));
    ts_free_nolock(ts_malloc_nolock(16 * MIB));
    return run_fork_tests();
}
