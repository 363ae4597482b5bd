/* A heap per thread. A block joins the heap of the thread that frees it, whoever allocated it, so
 * no thread ever touches another's heap. The pool evens out what that leaves uneven. */
#include "tsmalloc/allocators.h"
#include "tsmalloc/my_malloc.h"
#include "tsmalloc/pool.h"
#include "tsmalloc/segment.h"

enum {
    MIN_HOARD = 256 * 1024,
    MAX_HOARD = 32 * 1024 * 1024,
    HOARD_SHARE = 8,
};

/* initial-exec: one load, where a shared library would otherwise make a call. */
static _Thread_local __attribute__((tls_model("initial-exec"))) struct {
    thread_heap_t *heap;
    bool exiting;
} self;

static pthread_once_t exit_key_once = PTHREAD_ONCE_INIT;
static pthread_key_t exit_key;
static bool has_exit_key;

static void on_thread_exit(void *own) {
    self.heap = NULL;
    self.exiting = true;
    ts_pool_leave(own);
}

static void create_exit_key(void) {
    has_exit_key = pthread_key_create(&exit_key, on_thread_exit) == 0;
}

/* A thread gets a heap only if it will be able to hand that back. */
__attribute__((cold)) static thread_heap_t *acquire_heap(void) {
    pthread_once(&exit_key_once, create_exit_key);
    thread_heap_t *own = has_exit_key && !self.exiting ? ts_pool_join() : NULL;
    if (own == NULL)
        return NULL;
    if (pthread_setspecific(exit_key, own) == 0)
        self.heap = own;
    else
        ts_pool_leave(own);
    return self.heap;
}

/* NULL for a thread that cannot have one, and so deals with the pool block by block. */
static inline thread_heap_t *own_heap(void) {
    return self.heap != NULL ? self.heap : acquire_heap();
}

void ts_forget_own_heap(void) {
    if (self.heap != NULL)
        pthread_setspecific(exit_key, NULL);
    self.heap = NULL;
}

/* Between the two limits, the threads may keep a share of the segment, divided evenly. */
static inline bool is_hoarding(const heap_t *heap) {
    const size_t bytes = heap_free_bytes(heap);
    if (bytes <= MIN_HOARD)
        return false;
    const size_t threads = atomic_load_explicit(&ts_pool.threads, memory_order_relaxed);
    return bytes > MAX_HOARD || bytes * threads > segment_size() / HOARD_SHARE;
}

static inline void shed_hoard(heap_t *heap) {
    if (is_hoarding(heap))
        ts_pool_give_all(heap);
}

static inline block_t *take(thread_heap_t *own, size_t size, block_t *outgrown) {
    block_t *block = own != NULL ? heap_take(&own->heap, size) : NULL;
    return block != NULL ? block : ts_pool_take(own, size, outgrown);
}

void *ts_malloc_nolock(size_t size) {
    return hand_out(take(own_heap(), block_size_for(size), NULL));
}

void ts_free_nolock(void *ptr) {
    if (ptr == NULL)
        return;
    block_t *block = take_back(__func__, ptr);
    thread_heap_t *own = own_heap();
    if (own == NULL) {
        ts_pool_give(block);
        return;
    }
    heap_put(&own->heap, block);
    shed_hoard(&own->heap);
}

static block_t *refit(block_t *block, size_t size) {
    thread_heap_t *own = own_heap();
    if (own == NULL || !ts_heap_resize(&own->heap, block, size))
        return take(own, size, block);
    shed_hoard(&own->heap);
    return block;
}

void *ts_realloc_nolock(void *ptr, size_t size) {
    return ts_reallocate(__func__, ptr, size, ts_malloc_nolock, refit, ts_free_nolock);
}
