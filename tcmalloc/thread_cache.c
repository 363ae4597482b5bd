#include "tcmalloc/thread_cache.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "tcmalloc/central.h"
#include "tcmalloc/misuse.h"

enum {
    /* A batch is half of a bin. Even the first fills whole cache lines, so threads share few. */
    FIRST_BIN_BYTES = 2 * KIB,
    FIRST_BIN_OBJECTS = 32,
    MAX_BIN_BYTES = 256 * KIB,
    MAX_BIN_OBJECTS = 1024,
    MIN_BIN_OBJECTS = 1,
    DENIALS_PER_COLLECTION = 1024,
    /* libc frees a few blocks after a thread's destructors have run. A cache made for the sake of
     * those would never be given back. */
    FREES_BEFORE_CACHING = 64,
};

_Static_assert(sizeof(thread_cache_t) <= MAX_SMALL, "a cache is a small object");
_Static_assert((MAX_BIN_OBJECTS + 1) * sizeof(void *) <= MAX_SMALL, "so is a bin's array");

static thread_cache_t no_cache;
static atomic_size_t cache_count;
static pthread_key_t exit_key;
static bool have_exit_key;

TC_THREAD_LOCAL thread_cache_t *tc_cache = &no_cache;
static TC_THREAD_LOCAL bool exiting;
static TC_THREAD_LOCAL unsigned uncached_frees;

static void *fetch_one(size_t size_class) {
    void *object = NULL;
    return tc_central_fetch(size_class, &object, 1) == 1 ? object : NULL;
}

static void return_one(size_t size_class, void *object) {
    tc_central_return(size_class, &object, 1);
}

/* ---- Bins ---- */

/* Returns all but the newest `keep` objects, which are the likeliest to be in the core's cache. */
static void trim_bin(size_t size_class, size_t keep) {
    bin_t *bin = cache_bin(size_class);
    if (bin_count(bin) <= keep)
        return;
    const size_t surplus = bin_count(bin) - keep;
    tc_central_return(size_class, bin->bottom, surplus);
    memmove(bin->bottom, bin->bottom + surplus, keep * sizeof(void *));
    bin->top -= surplus;
}

/* Moves the bin to an array of `bytes`. A failure here is no failure of malloc or free. */
static bool move_bin(bin_t *bin, size_t bytes) {
    const size_t storage_class = class_of(bytes, FIT_TIGHT);
    const int saved_errno = errno;
    void **array = fetch_one(storage_class);
    errno = saved_errno;
    if (array == NULL)
        return false;
    const size_t count = bin_count(bin);
    array[0] = NULL;
    if (bin->bottom != NULL) {
        memcpy(array + 1, bin->bottom, count * sizeof(void *));
        return_one(bin->storage_class, bin->bottom - 1);
    }
    *bin = (bin_t){.bottom = array + 1, .top = array + 1 + count, .storage_class = storage_class};
    return true;
}

static void resize_bin(size_t size_class, size_t capacity) {
    bin_t *bin = cache_bin(size_class);
    const size_t old_capacity = bin_capacity(bin);
    const size_t array_bytes = (capacity + 1) * sizeof(void *);
    trim_bin(size_class, capacity);
    if (array_bytes > class_bytes(bin->storage_class) && !move_bin(bin, array_bytes))
        return;
    bin->limit = bin->bottom + capacity;
    tc_cache->capacity_bytes -= old_capacity * class_bytes(size_class);
    tc_cache->capacity_bytes += capacity * class_bytes(size_class);
}

static void discard_bin(size_t size_class) {
    bin_t *bin = cache_bin(size_class);
    if (bin->bottom == NULL)
        return;
    resize_bin(size_class, 0);
    return_one(bin->storage_class, bin->bottom - 1);
    *bin = (bin_t){0};
}

/* ---- Growth and garbage collection ---- */

static size_t cache_budget(void) {
    return clamp_size(ALL_CACHES_BYTES / max_size(tc_cache_count(), 1), CACHE_MIN_BYTES,
                      CACHE_MAX_BYTES);
}

static size_t next_capacity(size_t capacity, size_t size) {
    if (capacity == 0)
        return clamp_size(FIRST_BIN_BYTES / size, MIN_BIN_OBJECTS, FIRST_BIN_OBJECTS);
    return min_size(2 * capacity, min_size(MAX_BIN_BYTES / size, MAX_BIN_OBJECTS));
}

/* Halves every bin. The busy ones soon win their room back, and the idle ones dwindle away. */
static void collect_garbage(void) {
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        const size_t half = bin_capacity(cache_bin(size_class)) / 2;
        if (half == 0)
            discard_bin(size_class);
        else
            resize_bin(size_class, half);
    }
    tc_cache->denials = 0;
}

/* A bin that ran empty or full was too small, and doubles if the budget allows. Bounding the
 * capacities bounds the contents, with no counting on the fast paths. */
static void adapt_to_miss(size_t size_class) {
    const size_t budget = cache_budget();
    while (tc_cache->capacity_bytes > budget || tc_cache->denials >= DENIALS_PER_COLLECTION)
        collect_garbage();

    const size_t size = class_bytes(size_class);
    const size_t capacity = bin_capacity(cache_bin(size_class));
    const size_t wanted = next_capacity(capacity, size);
    if (tc_cache->capacity_bytes + (wanted - capacity) * size > budget)
        tc_cache->denials++;
    else if (wanted > capacity)
        resize_bin(size_class, wanted);
}

/* ---- A cache's life ---- */

static size_t class_of_caches(void) {
    return class_of(sizeof(thread_cache_t), FIT_TIGHT);
}

/* Destructors that run after this one are served by the central lists. */
static void on_thread_exit(void *unused) {
    (void)unused;
    exiting = true;
    if (tc_cache == &no_cache)
        return;
    tc_cache_flush();
    return_one(class_of_caches(), tc_cache);
    tc_cache = &no_cache;
    atomic_fetch_sub_explicit(&cache_count, 1, memory_order_relaxed);
}

void tc_cache_init(void) {
    have_exit_key = pthread_key_create(&exit_key, on_thread_exit) == 0;
}

static void create_cache(void) {
    thread_cache_t *cache = fetch_one(class_of_caches());
    if (cache == NULL)
        return;
    tc_cache = memset(cache, 0, sizeof *cache);
    atomic_fetch_add_explicit(&cache_count, 1, memory_order_relaxed);
    /* This may call malloc, so it comes last. */
    if (pthread_setspecific(exit_key, cache) != 0)
        on_thread_exit(NULL);
}

thread_cache_t *tc_cache_obtain(void) {
    if (tc_cache == &no_cache && !exiting && have_exit_key) {
        const int saved_errno = errno;
        create_cache();
        errno = saved_errno;
    }
    return tc_cache == &no_cache ? NULL : tc_cache;
}

void tc_cache_flush(void) {
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++)
        discard_bin(size_class);
}

void tc_cache_forget(void) {
    tc_cache = &no_cache;
    atomic_store_explicit(&cache_count, 0, memory_order_relaxed);
}

size_t tc_cache_count(void) {
    return atomic_load_explicit(&cache_count, memory_order_relaxed);
}

/* ---- The slow paths ---- */

void *tc_cache_refill_and_pop(size_t size_class) {
    if (tc_cache_obtain() != NULL)
        adapt_to_miss(size_class);
    bin_t *bin = cache_bin(size_class);
    if (bin_capacity(bin) == 0)
        return fetch_one(size_class);
    if (bin_count(bin) == 0)
        bin->top += tc_central_fetch(size_class, bin->bottom, (bin_capacity(bin) + 1) / 2);
    return bin_count(bin) == 0 ? NULL : *--bin->top;
}

void tc_cache_make_room_and_push(size_t size_class, void *object) {
    /* An object that was just freed is on top of its bin or, if there is no bin, in its span. */
    bin_t *bin = cache_bin(size_class);
    if (bin->bottom == NULL)
        tc_central_verify(size_class, object);
    else if (bin->top[-1] == object)
        tc_abort_double_free(object);

    const bool deserves_cache = tc_cache != &no_cache || ++uncached_frees > FREES_BEFORE_CACHING;
    if (deserves_cache && tc_cache_obtain() != NULL)
        adapt_to_miss(size_class);
    bin = cache_bin(size_class);
    if (bin->bottom == NULL) {
        return_one(size_class, object);
        return;
    }
    if (bin->top == bin->limit)
        trim_bin(size_class, bin_capacity(bin) / 2);
    *bin->top++ = object;
}
