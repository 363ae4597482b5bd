/* The tc_* API from many threads. Also built with ThreadSanitizer. */
#include <limits.h>
#include <sched.h>
#include <stdatomic.h>

#include "tcmalloc/central/central.h"
#include "tcmalloc/pages/runs.h"
#include "tcmalloc/thread/registry.h"
#include "tests/tcmalloc/support.h"

#ifndef WITH_THREAD_SANITIZER
#define WITH_THREAD_SANITIZER false
#endif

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

/* ---- Neighbours ---- */

enum { NEIGHBOURS = 3000 };

static void *neighbours[2][NEIGHBOURS];
static pthread_barrier_t turn;

static void *allocate_in_step(void *number) {
    for (size_t i = 0; i < NEIGHBOURS; i++) {
        neighbours[(size_t)number][i] = tc_malloc(16);
        if (i % 100 == 0)
            pthread_barrier_wait(&turn);
    }
    pthread_barrier_wait(&turn);
    return NULL;
}

static void two_threads_get_objects_on_pages_of_their_own(void) {
    pthread_barrier_init(&turn, NULL, 2);
    run_threads(2, allocate_in_step);
    for (size_t i = 0; i < NEIGHBOURS; i += 7)
        for (size_t j = 0; j < NEIGHBOURS; j += 7)
            CHECK(page_of(neighbours[0][i]) != page_of(neighbours[1][j]));
}

static void *allocate_as_many(void *number) {
    for (size_t i = 0; i < NEIGHBOURS; i++)
        neighbours[(size_t)number][i] = tc_malloc(KIB);
    return NULL;
}

static void a_thread_uses_the_holes_in_another_lane_before_it_grows(void) {
    allocate_as_many((void *)1);
    allocate_as_many((void *)0);
    for (size_t i = 0; i < 2 * NEIGHBOURS; i += 2)
        tc_free(neighbours[i / NEIGHBOURS][i % NEIGHBOURS]);
    const size_t holes = tc_stats().central_bytes;
    run_threads(1, allocate_as_many);
    CHECK(holes > 2 * MIB && tc_stats().central_bytes < holes / 2);
}

/* ---- Robbing a thread that is awake ---- */

static atomic_bool robbery_is_over;

/* Nearly all its time is spent in pushes and pops. An object with two owners loses its mark. */
static void *juggle(void *unused) {
    enum { BALLS = 8 };
    while (!robbery_is_over) {
        size_t *balls[BALLS];
        for (size_t i = 0; i < BALLS; i++) {
            balls[i] = allocate(i == 0 ? 64 * KIB : 64, FIT_ROOMY);
            *balls[i] = i;
        }
        for (size_t i = 0; i < BALLS; i++) {
            CHECK(*balls[i] == i);
            tc_free(balls[i]);
        }
    }
    return unused;
}

static void a_thief_never_takes_what_the_owner_takes(void) {
    const pthread_t thread = start_thread(juggle, NULL);
    while (tc_stats().thread_caches == 0)
        sched_yield();
    for (int i = 0; i < 20000; i++)
        tc_registry_sweep(NO_PERIOD);
    robbery_is_over = true;
    pthread_join(thread, NULL);
    check_heap_is_empty();
}

static void *rob(void *unused) {
    tc_registry_sweep(NO_PERIOD);
    return unused;
}

/* Holding the central list's lock stops the thief with the bin's objects in its hands. */
static void a_pop_fails_in_the_middle_of_a_robbery(void) {
    if (!tc_os_fence_all_threads())
        check_skip("this kernel has no membarrier");
    const size_t size_class = class_of(64, FIT_TIGHT);
    lock_t *lock = &tc_central[size_class].lock;
    tc_free(tc_malloc(64));
    lock_acquire(lock);
    const pthread_t thief = start_thread(rob, NULL);
    while (lock->state != LOCK_AWAITED)
        usleep(1000);
    void *object;
    CHECK(!bin_pop(&tc_thread.cache->bins.by_class[size_class], &object));
    lock_release(lock);
    pthread_join(thief, NULL);
    check_heap_is_empty();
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
    CHECK(cache_bytes(tc_thread.cache) <= CACHE_MIN_BYTES);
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

/* ---- Large blocks that another thread frees ---- */

enum { BUFFER_BYTES = 128 * KIB, MAX_BUFFERS = 4000 };

static void *buffers[MAX_BUFFERS];

static void *free_buffers(void *count) {
    CHECK(tc_thread_init() != NULL);
    for (size_t i = 0; i < (size_t)count; i++)
        tc_free(buffers[i]);
    return NULL;
}

static void allocate_buffers(size_t count) {
    for (size_t i = 0; i < count; i++)
        CHECK((buffers[i] = allocate(BUFFER_BYTES, FIT_ROOMY)) != NULL);
}

static void pass_buffers_on(size_t count) {
    allocate_buffers(count);
    pthread_join(start_thread(free_buffers, (void *)count), NULL);
}

/* The test holds the lock, so one trip to the page heap would wait for ever. */
static void buffers_return_to_their_producer_off_the_lock(void) {
    for (int round = 0; round < 20; round++)
        pass_buffers_on(8);
    alarm(10);
    lock_acquire(&tc_heap_lock);
    allocate_buffers(8);
    lock_release(&tc_heap_lock);
}

static void an_inbox_is_bounded_and_can_be_emptied(void) {
    pass_buffers_on(MAX_BUFFERS);
    CHECK(tc_stats().allocated_bytes < (size_t)MAX_BUFFERS * BUFFER_BYTES / 2);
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

static void allocate_in_the_last_round(void *round) {
    if ((uintptr_t)round < PTHREAD_DESTRUCTOR_ITERATIONS)
        pthread_setspecific(late_key, (void *)((uintptr_t)round + 1));
    else
        for (int i = 0; i < 200; i++)
            short_life(NULL);
}

static void *exit_without_allocating(void *unused) {
    pthread_setspecific(late_key, (void *)1);
    return unused;
}

static void a_first_malloc_in_the_last_round_leaks_nothing(void) {
    CHECK(pthread_key_create(&late_key, allocate_in_the_last_round) == 0);
    for (int i = 0; i < 1000; i++)
        run_threads(1, exit_without_allocating);
    CHECK(tc_heap.total_pages <= 4 * MIB_PAGES);
    /* A thread can be joined a moment before the kernel forgets it. */
    for (int i = 0; i < 5000 && tc_stats().thread_caches > 0; i++)
        usleep(1000);
    CHECK(tc_stats().thread_caches == 0);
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

static void double_free_aborts_in_a_thread_that_only_frees(void) {
    for (blocks_count = 1; blocks_count < 40; blocks_count++)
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
    lock_t *const locks[] = {&tc_central[1].lock,
                             &tc_central[CLASS_COUNT - 1].lock,
                             &tc_registry_lock,
                             &tc_huge_lock,
                             &tc_source_lock,
                             &tc_heap_lock,
                             NULL};
    pthread_barrier_init(&step, NULL, 2);
    for (size_t i = 0; locks[i] != NULL; i++) {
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

static void *cache_objects_until_told(void *unused) {
    short_life(NULL);
    pthread_barrier_wait(&step);
    pthread_barrier_wait(&step);
    return unused;
}

static void the_child_gets_back_what_other_threads_had_cached(void) {
    pthread_barrier_init(&step, NULL, 2);
    const pthread_t thread = start_thread(cache_objects_until_told, NULL);
    pthread_barrier_wait(&step);
    CHECK(tc_thread_init() != NULL && succeeds_in_child(check_heap_is_empty));
    pthread_barrier_wait(&step);
    pthread_join(thread, NULL);
}

static void check_that_two_caches_live(void) {
    const thread_cache_t *own = tc_thread.cache;
    pthread_barrier_init(&step, NULL, 2);
    start_thread(cache_objects_until_told, NULL);
    pthread_barrier_wait(&step);
    CHECK(tc_stats().thread_caches == 2 && own->previous != NULL);
}

static void the_thread_that_forked_is_not_taken_for_dead(void) {
    CHECK(tc_thread_init() != NULL && succeeds_in_child(check_that_two_caches_live));
}

/* ---- Locks ---- */

static void *wait_for_the_heap(void *unused) {
    pthread_barrier_wait(&step);
    tc_free(tc_malloc(2 * MIB));
    return unused;
}

/* One that only yielded would keep a holder of lower priority from ever running. */
static void a_waiter_goes_to_sleep(void) {
    pthread_barrier_init(&step, NULL, 2);
    const pthread_t thread = start_thread(wait_for_the_heap, NULL);
    clockid_t clock;
    CHECK(pthread_getcpuclockid(thread, &clock) == 0);
    lock_acquire(&tc_heap_lock);
    pthread_barrier_wait(&step);
    bool is_asleep = false;
    for (int i = 0; i < 50 && !is_asleep; i++) {
        struct timespec before, after;
        clock_gettime(clock, &before);
        usleep(100000);
        clock_gettime(clock, &after);
        is_asleep = before.tv_nsec == after.tv_nsec;
    }
    CHECK(is_asleep);
    lock_release(&tc_heap_lock);
    pthread_join(thread, NULL);
}

static void look_at_runs_without_the_lock(void) {
    tc_run_at_locked(0);
}

static void a_debug_build_notices_a_missing_lock(void) {
    CHECK(check_aborts(look_at_runs_without_the_lock, "lock should be held"));
}

int main(void) {
    RUN(threads_swap_blocks);
    RUN(sixty_four_threads_on_one_core);
    RUN(two_threads_get_objects_on_pages_of_their_own);
    RUN(a_thread_uses_the_holes_in_another_lane_before_it_grows);
    RUN(a_thief_never_takes_what_the_owner_takes);
    RUN(a_pop_fails_in_the_middle_of_a_robbery);
    RUN(a_thousand_threads_share_the_budget);
    RUN(ten_thousand_short_lived_threads_leave_nothing);
    RUN(a_consumer_that_only_frees_hoards_nothing);
    RUN(buffers_return_to_their_producer_off_the_lock);
    RUN(an_inbox_is_bounded_and_can_be_emptied);
    RUN(destructors_may_allocate_and_free);
    if (!WITH_THREAD_SANITIZER) /* which has forgotten a thread by its last round */
        RUN(a_first_malloc_in_the_last_round_leaks_nothing);
    RUN(double_free_aborts_in_a_thread_that_only_frees);
    RUN(fork_waits_for_the_holder_of_each_lock);
    RUN(the_child_gets_back_what_other_threads_had_cached);
    RUN(the_thread_that_forked_is_not_taken_for_dead);
    RUN(a_waiter_goes_to_sleep);
    if (CHECKS_LOCKING)
        RUN(a_debug_build_notices_a_missing_lock);
    return check_status();
}
