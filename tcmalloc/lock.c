#include "tcmalloc/lock.h"

#include <sched.h>

/* A few microseconds. A holder that takes longer has probably lost its core. */
enum { SPINS_BEFORE_YIELD = 128 };

TC_THREAD_LOCAL bool tc_holds_all_locks;

static void relax_core(void) {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

void tc_lock_contended(lock_t *lock) {
    unsigned spins = 0;
    /* Waiters only read, so that the holder keeps the cache line. */
    while (atomic_load_explicit(&lock->held, memory_order_relaxed) || !lock_try(lock)) {
        if (spins++ < SPINS_BEFORE_YIELD)
            relax_core();
        else
            sched_yield();
    }
}
