/* The libraries' lock: a waiter spins briefly and then sleeps. Yielding would not do, because it
 * never lets a holder of lower priority run. */
#include "tcmalloc/base/kernel.h"
#include "tcmalloc/base/lock.h"

/* From the kernel's interface, whose headers not every C library brings. */
enum { FUTEX_SLEEP = 128, FUTEX_ROUSE = 129 };

static void futex(lock_t *lock, unsigned operation, unsigned value) {
    kernel_call(SYS_futex, (arguments_t){(uintptr_t)&lock->state, operation, value});
}

void tc_lock_wait(lock_t *lock) {
    if (tc_lock_spin(lock))
        return;
    /* A thread that has slept leaves the lock marked, since others may be sleeping still. */
    while (atomic_exchange_explicit(&lock->state, LOCK_AWAITED, memory_order_acquire) != LOCK_FREE)
        futex(lock, FUTEX_SLEEP, LOCK_AWAITED);
}

void tc_lock_hand_over(lock_t *lock) {
    if (atomic_exchange_explicit(&lock->state, LOCK_FREE, memory_order_release) == LOCK_AWAITED)
        futex(lock, FUTEX_ROUSE, 1);
}
