#include "tcmalloc/api/fork.h"

#include <pthread.h>

#include "support/fork_order.h"
#include "tcmalloc/central/central.h"
#include "tcmalloc/thread/registry.h"

static void for_each_lock(void (*action)(lock_t *)) {
    action(&tc_registry_lock);
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++)
        action(&tc_central[size_class].lock);
    action(&tc_huge_lock);
    action(&tc_source_lock);
    action(&tc_heap_lock);
}

void tc_before_fork(void) {
    if (!fork_needs_locks())
        return;
    fork_lock_streams();
    for_each_lock(lock_acquire);
    tc_holds_all_locks = true;
}

static void after_fork(bool in_child) {
    if (!tc_holds_all_locks)
        return;
    if (in_child)
        tc_registry_note_fork_locked();
    tc_holds_all_locks = false;
    for_each_lock(lock_release);
    fork_unlock_streams(in_child);
}

static void after_fork_in_parent(void) {
    after_fork(false);
}

static void after_fork_in_child(void) {
    after_fork(true);
}

/* Not pthread_once: in the drop-in, pthread_atfork comes back here. */
void tc_watch_forks(void) {
    static atomic_flag is_watching = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&is_watching))
        pthread_atfork(tc_before_fork, after_fork_in_parent, after_fork_in_child);
}
