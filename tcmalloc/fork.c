#include "tcmalloc/fork.h"

#include <pthread.h>

#include "tcmalloc/central.h"
#include "tcmalloc/registry.h"

/* These are glibc's, and absent from other C libraries. */
extern char __libc_single_threaded __attribute__((weak));
void _IO_list_lock(void) __attribute__((weak));
void _IO_list_unlock(void) __attribute__((weak));
void _IO_list_resetlock(void) __attribute__((weak));

static void for_each_lock(void (*action)(lock_t *)) {
    action(&tc_registry_lock);
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++)
        action(&tc_central[size_class].lock);
    action(&tc_huge_lock);
    action(&tc_source_lock);
    action(&tc_heap_lock);
}

static void before_fork(void) {
    /* A lone thread needs no lock. It may well hold one, if it is forking in a signal handler. */
    if (&__libc_single_threaded != NULL && __libc_single_threaded)
        return;
    /* fork locks the list of streams after all handlers, and stdio allocates with streams locked.
     * That lock is recursive, so it can be taken ahead of ours. */
    if (_IO_list_lock != NULL)
        _IO_list_lock();
    for_each_lock(lock_acquire);
    tc_holds_all_locks = true;
}

static void unlock_after_fork(void (*unlock_streams)(void)) {
    tc_holds_all_locks = false;
    for_each_lock(lock_release);
    if (unlock_streams != NULL)
        unlock_streams();
}

static void after_fork_in_parent(void) {
    if (tc_holds_all_locks)
        unlock_after_fork(_IO_list_unlock);
}

static void after_fork_in_child(void) {
    if (tc_holds_all_locks) {
        tc_registry_note_fork_locked();
        unlock_after_fork(_IO_list_resetlock);
    }
}

/* Not pthread_once: in the drop-in, pthread_atfork comes back here. */
void tc_watch_forks(void) {
    static atomic_flag is_watching = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&is_watching))
        pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}
