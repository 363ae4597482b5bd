#include "tcmalloc/base/lock.h"

_Alignas(CACHE_LINE) lock_t tc_registry_lock;
_Alignas(CACHE_LINE) lock_t tc_huge_lock;
_Alignas(CACHE_LINE) lock_t tc_source_lock;
_Alignas(CACHE_LINE) lock_t tc_heap_lock;

TC_THREAD_LOCAL bool tc_holds_all_locks;

static void relax_core(void) {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

bool tc_lock_spin(lock_t *lock) {
    for (unsigned spins = 0; spins < LOCK_SPINS; spins++) {
        /* Waiters only read, so that the holder keeps the cache line. */
        if (atomic_load_explicit(&lock->state, memory_order_relaxed) == LOCK_FREE && lock_try(lock))
            return true;
        relax_core();
    }
    return false;
}
