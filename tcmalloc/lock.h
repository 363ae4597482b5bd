/* A spin lock that yields. All zeros is unlocked. */
#ifndef SEGFIT_TC_LOCK_H
#define SEGFIT_TC_LOCK_H

#include <stdatomic.h>

#include "tcmalloc/base.h"

typedef struct {
    atomic_bool held;
} lock_t;

/* True in a thread that has taken every lock in order to fork. Other libraries' fork handlers run
 * in that thread meanwhile, and may allocate. */
extern TC_INTERNAL TC_THREAD_LOCAL bool tc_holds_all_locks;

void tc_lock_contended(lock_t *lock);

static inline bool lock_try(lock_t *lock) {
    return !atomic_exchange_explicit(&lock->held, true, memory_order_acquire);
}

static inline void lock_acquire(lock_t *lock) {
    if (!lock_try(lock) && !tc_holds_all_locks)
        tc_lock_contended(lock);
}

static inline void lock_release(lock_t *lock) {
    if (!tc_holds_all_locks)
        atomic_store_explicit(&lock->held, false, memory_order_release);
}

#endif
