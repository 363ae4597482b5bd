/* The pool: a heap that stands between the threads' heaps and sbrk.
 *
 * A thread that has too much free memory, or exits, gives it to the pool, without a lock. A thread
 * that has run out takes the lock around sbrk, and calls sbrk only if the pool cannot help. So
 * memory flows back from consumers to producers, and what different threads freed coalesces. */
#pragma once

#include "tsmalloc/heap.h"

/* These live in the segment and are never freed: a new thread reuses that of one that exited. */
typedef struct thread_heap {
    struct thread_heap *older;     /* the list of all */
    struct thread_heap *next_idle; /* the list of those without a thread, which are empty */
    size_t restock;                /* the bytes that the next visit to the pool may bring along */
    heap_t heap;
} thread_heap_t;

/* Guarded by ts_sbrk_mutex, but for the atomic members. */
typedef struct {
    heap_t heap;
    thread_heap_t *newest, *idle;
    atomic_size_t threads;
    /* A stack of blocks marked IN_TRANSIT. It is only ever popped whole, which rules out ABA. */
    _Atomic(block_t *) returned;
} pool_t;

extern pool_t ts_pool;

/* An empty heap for a new thread; NULL if memory or ids have run out. */
thread_heap_t *ts_pool_join(void);
void ts_pool_leave(thread_heap_t *own);

/* These two take no lock. The first empties a thread's heap; the second frees one used block. */
void ts_pool_give_all(heap_t *own);
void ts_pool_give(block_t *block);

/* Finds a block that `own` cannot supply, and restocks `own` unless that is NULL.
 * `outgrown` and the result are as for ts_segment_take. */
block_t *ts_pool_take(thread_heap_t *own, size_t size, block_t *outgrown);

/* The free bytes of the pool and of all threads. */
size_t ts_pool_free_bytes(void);
