/* The registry of thread caches: making them, and taking back what they hold when their threads
 * exit, vanish or sleep. The caller holds no lock and is not inside its cache. */
#ifndef SEGFIT_TC_REGISTRY_H
#define SEGFIT_TC_REGISTRY_H

#include "tcmalloc/thread/thread_cache.h"

/* Without caches, every free reaches a central list at once, and is checked in full there. */
#ifdef TC_CHECK_EVERY_CALL
enum { CHECKS_EVERY_CALL = true };
#else
enum { CHECKS_EVERY_CALL = false };
#endif

enum {
    CACHE_MAX_BYTES = 4 * MIB,   /* the budget for the bins of a thread that has few companions */
    CACHE_MIN_BYTES = 256 * KIB, /* and of one that has many */
    ALL_CACHES_BYTES = 32 * MIB, /* between those, the threads share this equally */
    NO_PERIOD = INT32_MAX,       /* it would come after a century */
};

/* Prepares for threads to exit. Called once, before any cache is made. */
void tc_registry_init(void);

/* Makes the caller a cache. NULL if the thread is exiting or memory has run out. */
thread_cache_t *tc_registry_join(void);

size_t tc_registry_bin_budget(void);

/* Takes back what other threads hold, unless they have been at work in the given period. */
void tc_registry_sweep(unsigned spared_period);

/* How many caches have a living owner, and the bytes that all caches hold. */
size_t tc_registry_count(void);
size_t tc_registry_bytes(void);

/* For the child of a fork, in which the owners of all other caches are gone. */
void tc_registry_note_fork_locked(void);

/* Drops the cache of the only thread without touching it, because the heap is gone. */
void tc_registry_forget(void);

#endif
