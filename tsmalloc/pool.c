#include "tsmalloc/pool.h"

#include "tsmalloc/segment.h"

enum {
    MAX_RESTOCK_BLOCKS = 64, /* bounds the time under the lock when the pool is in crumbs */
    MIN_RESTOCK = 4 * 1024,
    USUAL_RESTOCK = 64 * 1024,
    MAX_RESTOCK = 8 * 1024 * 1024,
    RESTOCK_SHARE = 2048, /* beyond the usual amount, the segment must be this many times larger */
    CRUMBS = 4 * 1024,
};

pool_t ts_pool = {.heap.id = POOL_HEAP};

/* ---- From threads to the pool ---- */

static void push_returned(block_t *first, block_t *last) {
    last->next = atomic_load_explicit(&ts_pool.returned, memory_order_relaxed);
    while (!atomic_compare_exchange_weak(&ts_pool.returned, &last->next, first))
        continue;
}

void ts_pool_give(block_t *block) {
    block_mark_free(block, block_used_size(block), IN_TRANSIT);
    push_returned(block, block);
}

void ts_pool_give_all(heap_t *own) {
    block_t *first = NULL;
    block_t *last = NULL;
    for (block_t *block; (block = heap_find(own, MIN_BLOCK)) != NULL; first = block) {
        block_mark_free(block, heap_remove(own, block), IN_TRANSIT);
        block->next = first;
        if (last == NULL)
            last = block;
    }
    if (last != NULL)
        push_returned(first, last);
}

static void collect_returned_locked(void) {
    block_t *block = atomic_exchange(&ts_pool.returned, NULL);
    while (block != NULL) {
        block_t *next = block->next;
        ts_heap_merge(&ts_pool.heap, block, block->size);
        block = next;
    }
}

/* ---- From the pool to threads ---- */

static block_t *reuse_locked(size_t size, block_t *outgrown) {
    collect_returned_locked();
    if (outgrown != NULL && ts_heap_resize(&ts_pool.heap, outgrown, size))
        return outgrown;
    return heap_take(&ts_pool.heap, size);
}

/* A thread's blocks may join with the pool's into one that fits, which saves growing. But when the
 * request and the blocks are all crumbs, the thread's next requests will use them better. */
static bool worth_pooling(const heap_t *own, size_t size) {
    return size + heap_free_bytes(own) > CRUMBS;
}

/* Moves some of the best fits for `size`, since more such requests are likely. The amount doubles
 * each time, so that a busy thread seldom comes back and an idle one holds little. */
static void restock_locked(thread_heap_t *own, size_t size) {
    size_t wanted = own->restock;
    if (wanted < USUAL_RESTOCK || (wanted < MAX_RESTOCK && wanted < segment_size() / RESTOCK_SHARE))
        own->restock *= 2;
    for (int moved = 0; moved < MAX_RESTOCK_BLOCKS && wanted >= size; moved++) {
        block_t *block = heap_find(&ts_pool.heap, size);
        if (block == NULL)
            return;
        const size_t portion = block->size < wanted ? block->size : wanted;
        heap_put(&own->heap, ts_heap_carve(&ts_pool.heap, block, portion));
        wanted -= portion;
    }
}

static block_t *take_with_lock_held(heap_t *own, size_t size, block_t *outgrown) {
    block_t *block = reuse_locked(size, outgrown);
    if (block == NULL && own != NULL && worth_pooling(own, size)) {
        ts_pool_give_all(own);
        block = reuse_locked(size, outgrown);
    }
    return block != NULL ? block : ts_segment_take_locked(&ts_pool.heap, size, outgrown);
}

block_t *ts_pool_take(thread_heap_t *own, size_t size, block_t *outgrown) {
    pthread_mutex_lock(&ts_sbrk_mutex);
    block_t *block = take_with_lock_held(own != NULL ? &own->heap : NULL, size, outgrown);
    if (block != NULL && own != NULL)
        restock_locked(own, size);
    pthread_mutex_unlock(&ts_sbrk_mutex);
    return block;
}

/* ---- Threads ---- */

static thread_heap_t *new_heap_locked(void) {
    const int id = ts_pool.newest == NULL ? FIRST_THREAD_HEAP : ts_pool.newest->heap.id + 1;
    if (id > MAX_HEAP_ID)
        return NULL;
    block_t *block = take_with_lock_held(NULL, block_size_for(sizeof(thread_heap_t)), NULL);
    if (block == NULL)
        return NULL;
    thread_heap_t *own = block_payload(block);
    *own = (thread_heap_t){.older = ts_pool.newest, .heap.id = (heap_id_t)id};
    ts_pool.newest = own;
    return own;
}

thread_heap_t *ts_pool_join(void) {
    pthread_mutex_lock(&ts_sbrk_mutex);
    thread_heap_t *own = ts_pool.idle;
    if (own != NULL)
        ts_pool.idle = own->next_idle;
    else
        own = new_heap_locked();
    if (own != NULL) {
        own->restock = MIN_RESTOCK;
        ts_pool.threads++;
    }
    pthread_mutex_unlock(&ts_sbrk_mutex);
    return own;
}

void ts_pool_leave(thread_heap_t *own) {
    ts_pool_give_all(&own->heap);
    pthread_mutex_lock(&ts_sbrk_mutex);
    own->next_idle = ts_pool.idle;
    ts_pool.idle = own;
    ts_pool.threads--;
    pthread_mutex_unlock(&ts_sbrk_mutex);
}

size_t ts_pool_free_bytes(void) {
    pthread_mutex_lock(&ts_sbrk_mutex);
    collect_returned_locked();
    size_t bytes = heap_free_bytes(&ts_pool.heap);
    for (const thread_heap_t *each = ts_pool.newest; each != NULL; each = each->older)
        bytes += heap_free_bytes(&each->heap);
    pthread_mutex_unlock(&ts_sbrk_mutex);
    return bytes;
}
