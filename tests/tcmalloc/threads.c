/* The tc_* API from many threads. Also built with ThreadSanitizer. */
#include <sched.h>
#include <stdatomic.h>

#include "tcmalloc/central.h"
#include "tcmalloc/page_heap.h"
#include "tcmalloc/thread_cache.h"
#include "tests/tcmalloc/support.h"

/* ---- Threads that swap blocks ---- */

enum { SHARED_SLOTS = 256, OWN_SLOTS = 64 };

static struct {
    pthread_mutex_t lock;
    block_t block;
} shared[SHARED_SLOTS];

static size_t steps_per_thread;

/* Swaps are rare, so that their locks hide few races from ThreadSanitizer. */
static void *swapper(void *number) {
    block_t own[OWN_SLOTS] = {0};
    random_t random = {(uintptr_t)number};
    for (size_t step = 0; step < steps_per_thread; step++) {
        block_t *block = &own[random_below(&random, OWN_SLOTS)];
        replace_block(block, &random, step % 8 == 0 ? 17 : 10);
        if (step % 16 == 0) {
            const size_t slot = random_below(&random, SHARED_SLOTS);
            pthread_mutex_lock(&shared[slot].lock);
            const block_t theirs = shared[slot].block;
            shared[slot].block = *block;
            *block = theirs;
            pthread_mutex_unlock(&shared[slot].lock);
        }
        if (step % 5000 == 4999) {
            tc_release_memory();
            CHECK(tc_stats().thread_caches > 0);
        }
    }
    for (size_t i = 0; i < OWN_SLOTS; i++)
        free_block(&own[i]);
    return NULL;
}

static void run_swappers(size_t threads, size_t steps) {
    for (size_t i = 0; i < SHARED_SLOTS; i++)
        pthread_mutex_init(&shared[i].lock, NULL);
    steps_per_thread = steps;
    run_threads(threads, swapper);
    for (size_t i = 0; i < SHARED_SLOTS; i++)
        free_block(&shared[i].block);
    check_heap_is_empty();
}

static void threads_swap_blocks(void) {
    run_swappers(4, 40000);
}

static void sixty_four_threads_on_one_core(void) {
    cpu_set_t one_core;
    CPU_ZERO(&one_core);
    CPU_SET((size_t)sched_getcpu(), &one_core);
    CHECK(sched_setaffinity(0, sizeof one_core, &one_core) == 0);
    run_swappers(64, 2000);
}

/* ---- Many threads ---- */

static pthread_barrier_t all_alive;

static void *crowd_member(void *unused) {
    CHECK(tc_thread_init() != NULL);
    pthread_barrier_wait(&all_alive);
    void *blocks[64];
    for (size_t i = 0; i < 64; i++)
        CHECK((blocks[i] = tc_malloc(8 + i * 600)) != NULL);
    for (size_t i = 0; i < 64; i++)
        tc_free(blocks[i]);
    CHECK(tc_stats().cached_bytes <= CACHE_MIN_BYTES);
    pthread_barrier_wait(&all_alive);
    return unused;
}

static void a_thousand_threads_share_the_budget(void) {
    pthread_barrier_init(&all_alive, NULL, 1000);
    run_threads(1000, crowd_member);
    check_heap_is_empty();
}

static void *short_life(void *unused) {
    for (size_t size = 8; size <= 64 * KIB; size *= 4)
        tc_free(tc_malloc(size));
    return unused;
}

static void ten_thousand_short_lived_threads_leave_nothing(void) {
    for (int wave = 0; wave < 1000; wave++)
        run_threads(10, short_life);
    CHECK(tc_stats().heap_bytes <= 8 * MIB && tc_stats().thread_caches == 0);
    check_heap_is_empty();
}

/* ---- A consumer that only frees ---- */

enum { PARCELS = 2000, PARCEL_OBJECTS = 500 };

static int parcel_pipe[2];

/* A parcel is a chain of objects. The pipe holds few at a time, as each is padded to a page. */
typedef union {
    void *chain;
    char padding[PAGE_BYTES];
} parcel_t;

static void *consumer(void *unused) {
    parcel_t parcel;
    while (read(parcel_pipe[0], &parcel, sizeof parcel) == sizeof parcel) {
        while (parcel.chain != NULL) {
            void **object = parcel.chain;
            parcel.chain = *object;
            tc_free(object);
        }
    }
    return unused;
}

static void a_consumer_that_only_frees_hoards_nothing(void) {
    CHECK(pipe(parcel_pipe) == 0);
    const pthread_t thread = start_thread(consumer, NULL);
    for (int i = 0; i < PARCELS; i++) {
        parcel_t parcel = {.padding = {0}};
        for (int j = 0; j < PARCEL_OBJECTS; j++) {
            void **object = tc_malloc(128);
            *object = parcel.chain;
            parcel.chain = object;
        }
        CHECK(write(parcel_pipe[1], &parcel, sizeof parcel) == sizeof parcel);
    }
    close(parcel_pipe[1]);
    pthread_join(thread, NULL);
    CHECK(tc_stats().heap_bytes <= 24 * MIB); /* of the 122 MiB that went through */
    check_heap_is_empty();
}

/* ---- Exiting ---- */

static pthread_key_t late_key;
static atomic_int late_calls;

/* Its key is younger than the allocator's, so it runs after the thread's cache is gone. */
static void late_destructor(void *block) {
    tc_free(block);
    tc_free(tc_malloc(MIB));
    if (++late_calls % 2 == 1)
        pthread_setspecific(late_key, tc_malloc(100));
}

static void *leave_a_block_behind(void *unused) {
    pthread_setspecific(late_key, tc_malloc(100));
    return unused;
}

static void destructors_may_allocate_and_free(void) {
    CHECK(pthread_key_create(&late_key, late_destructor) == 0);
    for (int i = 0; i < 20; i++)
        run_threads(1, leave_a_block_behind);
    CHECK(late_calls == 40 && tc_stats().thread_caches == 0);
    check_heap_is_empty();
}

static void *blocks_to_free[100];
static size_t blocks_count;

static void *free_the_last_twice(void *unused) {
    for (size_t i = 0; i < blocks_count; i++)
        tc_free(blocks_to_free[i]);
    tc_free(blocks_to_free[blocks_count - 1]);
    return unused;
}

static void double_free_in_a_new_thread(void) {
    CHECK(tc_malloc(16) != NULL); /* keeps the span alive */
    for (size_t i = 0; i < blocks_count; i++)
        blocks_to_free[i] = tc_malloc(16);
    run_threads(1, free_the_last_twice);
}

static void double_free_aborts_before_and_after_a_thread_gets_its_cache(void) {
    for (blocks_count = 62; blocks_count < 68; blocks_count++)
        CHECK(check_aborts(double_free_in_a_new_thread, "double free"));
}

/* ---- fork ---- */

static pthread_barrier_t step;

static void *hold_for_a_while(void *lock) {
    lock_acquire(lock);
    pthread_barrier_wait(&step);
    usleep(50000);
    lock_release(lock);
    pthread_barrier_wait(&step);
    return NULL;
}

static void fork_waits_for_the_holder_of_each_lock(void) {
    lock_t *const locks[] = {&tc_central[1].lock, &tc_central[CLASS_COUNT - 1].lock, &tc_heap.lock};
    pthread_barrier_init(&step, NULL, 2);
    for (size_t i = 0; i < sizeof locks / sizeof *locks; i++) {
        const pthread_t holder = start_thread(hold_for_a_while, locks[i]);
        pthread_barrier_wait(&step);
        const pid_t child = fork();
        if (child == 0)
            _exit(!lock_try(locks[i]));
        int status = -1;
        CHECK(waitpid(child, &status, 0) == child && status == 0);
        pthread_barrier_wait(&step);
        pthread_join(holder, NULL);
    }
}

int main(void) {
    RUN(threads_swap_blocks);
    RUN(sixty_four_threads_on_one_core);
    RUN(a_thousand_threads_share_the_budget);
    RUN(ten_thousand_short_lived_threads_leave_nothing);
    RUN(a_consumer_that_only_frees_hoards_nothing);
    RUN(destructors_may_allocate_and_free);
    RUN(double_free_aborts_before_and_after_a_thread_gets_its_cache);
    RUN(fork_waits_for_the_holder_of_each_lock);
    return check_status();
}
