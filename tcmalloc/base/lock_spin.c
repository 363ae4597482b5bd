/* The assignment's lock: a waiter spins, and yields now and then. */
#include <sched.h>

#include "tcmalloc/base/lock.h"

void tc_lock_wait(lock_t *lock) {
    while (!tc_lock_spin(lock))
        sched_yield();
}

void tc_lock_hand_over(lock_t *lock) {
    atomic_store_explicit(&lock->state, LOCK_FREE, memory_order_release);
}
