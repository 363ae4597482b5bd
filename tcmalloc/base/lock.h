/* Locks. A thread takes them in this order, and may skip any:
 *
 *   the drop-in's gate   keeps pthread_atfork apart from fork
 *   tc_registry_lock     the list of thread caches, and the right to empty another thread's
 *   a central list's     one at a time
 *   tc_huge_lock         the huge blocks
 *   tc_source_lock       the page source, and any run that is on its way to or from it
 *   tc_heap_lock         the page heap, the page map and metadata; never held over a system call
 *
 * A function whose name ends in _locked needs its tier's lock, and a DEBUG build checks that.
 * How a thread waits depends on the file that is linked: lock_futex.c or lock_spin.c. */
#ifndef SEGFIT_TC_LOCK_H
#define SEGFIT_TC_LOCK_H

#include <stdatomic.h>

#include "tcmalloc/base/base.h"
#include "tcmalloc/base/misuse.h"

#ifdef DEBUG
enum { CHECKS_LOCKING = true };
#else
enum { CHECKS_LOCKING = false };
#endif

enum { LOCK_FREE, LOCK_HELD, LOCK_AWAITED /* held, and a waiter may be asleep */ };

/* A few microseconds. A holder that takes longer is in the kernel, or has lost its core. */
enum { LOCK_SPINS = 128 };

typedef struct {
    atomic_uint state;
    _Atomic(const void *) holder; /* kept only if CHECKS_LOCKING */
} lock_t;

extern TC_INTERNAL lock_t tc_registry_lock, tc_huge_lock, tc_source_lock, tc_heap_lock;

/* True in a thread that has taken every lock in order to fork. Other libraries' fork handlers may
 * run in that thread meanwhile, and allocate. */
extern TC_INTERNAL TC_THREAD_LOCAL bool tc_holds_all_locks;

/* Takes the lock if it comes free within LOCK_SPINS. */
bool tc_lock_spin(lock_t *lock);

void tc_lock_wait(lock_t *lock);
void tc_lock_hand_over(lock_t *lock);

static inline const void *this_thread(void) {
    return &tc_holds_all_locks;
}

static inline void assert_held(lock_t *lock) {
    if (CHECKS_LOCKING && lock->holder != this_thread())
        tc_abort("this lock should be held", lock);
}

static inline bool lock_try(lock_t *lock) {
    unsigned expected = LOCK_FREE;
    return atomic_compare_exchange_strong_explicit(&lock->state, &expected, LOCK_HELD,
                                                   memory_order_acquire, memory_order_relaxed);
}

static inline void lock_acquire(lock_t *lock) {
    if (!lock_try(lock) && !tc_holds_all_locks)
        tc_lock_wait(lock);
    if (CHECKS_LOCKING)
        lock->holder = this_thread();
}

static inline void lock_release(lock_t *lock) {
    assert_held(lock);
    if (tc_holds_all_locks)
        return;
    if (CHECKS_LOCKING)
        lock->holder = NULL;
    tc_lock_hand_over(lock);
}

#endif
