#include "tsmalloc/fork.h"

#include "support/fork_order.h"
#include "tsmalloc/allocators.h"
#include "tsmalloc/segment.h"

static bool holds_locks; /* changes only under them */

static void before_fork(void) {
    if (!fork_needs_locks())
        return;
    fork_lock_streams();
    pthread_mutex_lock(&ts_heap_mutex);
    pthread_mutex_lock(&ts_sbrk_mutex);
    holds_locks = true;
}

static void after_fork(bool in_child) {
    if (!holds_locks)
        return;
    holds_locks = false;
    pthread_mutex_unlock(&ts_sbrk_mutex);
    pthread_mutex_unlock(&ts_heap_mutex);
    fork_unlock_streams(in_child);
}

static void after_fork_in_parent(void) {
    after_fork(false);
}

static void after_fork_in_child(void) {
    after_fork(true);
}

/* Not pthread_once, because pthread_atfork comes back here. */
__attribute__((constructor)) void ts_watch_forks(void) {
    static atomic_flag is_watching = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&is_watching))
        pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}
