/* Threads on the real break. Also built with ThreadSanitizer. */
#include <pthread.h>
#include <stdatomic.h>

#include "tests/tsmalloc/support.h"
#include "tsmalloc/segment.h"

enum { THREADS = 4, BATCH = 1000, BATCH_BLOCK = 1000 };

typedef void *job_t(void *index);

static pthread_barrier_t barrier;

/* Jobs first wait here: pthread_create may move the break, which must not race with them. */
static void meet(void) {
    pthread_barrier_wait(&barrier);
}

static void run_threads(size_t count, job_t *job) {
    pthread_t threads[THREADS];
    pthread_barrier_init(&barrier, NULL, (unsigned)count);
    for (size_t i = 0; i < count; i++)
        CHECK(pthread_create(&threads[i], NULL, job, (void *)i) == 0);
    for (size_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&barrier);
    CHECK(ts_check(__LINE__));
}

/* ---- Any thread frees any block ---- */

enum { SLOTS = 512 };

/* A lock per slot, so that the test orders as few of the allocator's accesses as it can. */
static struct {
    atomic_bool taken;
    parcel_t parcel;
} slots[SLOTS];

static void *swap_blocks(void *index) {
    random_t random = {(uintptr_t)index};
    meet();
    for (int step = 0; step < 40000; step++) {
        const size_t i = random_below(&random, SLOTS);
        if (atomic_exchange(&slots[i].taken, true))
            continue;
        parcel_churn(&slots[i].parcel, &random, step % 64 == 0 ? 18 : 11);
        slots[i].taken = false;
    }
    return NULL;
}

static void *free_slots(void *index) {
    meet();
    for (size_t i = (size_t)index; i < SLOTS; i += THREADS)
        parcel_free(&slots[i].parcel);
    return NULL;
}

static void blocks_pass_between_threads(void) {
    run_threads(THREADS, swap_blocks);
    run_threads(THREADS, free_slots);
    CHECK(used_bytes() < 16 * KIB);
}

/* ---- The segment stays bounded ---- */

static parcel_t batch[BATCH];

static void fill_batch(random_t *random) {
    for (int i = 0; i < BATCH; i++)
        batch[i] = parcel_new(random, random_between(random, 1, 2 * BATCH_BLOCK));
}

static void free_batch(int first, int stride) {
    for (int i = first; i < BATCH; i += stride)
        parcel_free(&batch[i]);
}

/* Thread 0 only allocates. The others only free, and none of them gets two neighbours. */
static void *produce_or_consume(void *index) {
    random_t random = {1};
    for (int round = 0; round < 60; round++) {
        meet();
        if (index == NULL)
            fill_batch(&random);
        meet();
        if (index != NULL)
            free_batch((int)(uintptr_t)index - 1, THREADS - 1);
    }
    return NULL;
}

static void consumers_do_not_hoard(void) {
    run_threads(THREADS, produce_or_consume);
    CHECK(get_data_segment_size() < 3 * BATCH * BATCH_BLOCK); /* of 60 that went through */
}

/* Each thread has one turn at allocating and freeing a batch, and then sits idle. */
static void *take_turns(void *index) {
    random_t random = {2};
    for (size_t turn = 0; turn < THREADS; turn++) {
        meet();
        if (turn == (size_t)index) {
            fill_batch(&random);
            free_batch(0, 1);
        }
    }
    meet();
    return NULL;
}

static void idle_threads_do_not_hoard(void) {
    run_threads(THREADS, take_turns);
    CHECK(get_data_segment_size() < 2 * BATCH * BATCH_BLOCK);
}

static void *replace_what_the_last_thread_left(void *index) {
    static random_t random;
    for (int i = 0; i < 50; i++) {
        parcel_free(&batch[i]);
        batch[i] = parcel_new(&random, random_between(&random, 1, 2 * BATCH_BLOCK));
    }
    return index;
}

static void threads_come_and_go(void) {
    for (int generation = 0; generation < 200; generation++)
        run_threads(1, replace_what_the_last_thread_left);
    CHECK(get_data_segment_size() < 256 * KIB); /* of 10 MB */
}

/* ---- Thread exit and fork ---- */

static pthread_key_t late_key;
static int late_calls;

/* It asks to be called again, so that it outlasts the allocator's own destructor. */
static void late_destructor(void *ptr) {
    pair->free(ptr);
    if (++late_calls < 2)
        pthread_setspecific(late_key, pair->realloc(must_allocate(100), 100 * KIB));
}

static void *leave_a_block_to_the_destructor(void *index) {
    void *ptr = must_allocate(100 * KIB);
    CHECK(pthread_key_create(&late_key, late_destructor) == 0);
    pthread_setspecific(late_key, ptr);
    return index;
}

static void destructors_may_allocate(void) {
    run_threads(1, leave_a_block_to_the_destructor);
    CHECK(late_calls == 2 && used_bytes() < 4 * KIB);
}

static void *fork_or_hold_the_lock(void *index) {
    if (index != NULL) {
        pthread_mutex_lock(&ts_sbrk_mutex);
        meet();
        usleep(50000);
        pthread_mutex_unlock(&ts_sbrk_mutex);
        meet();
        return NULL;
    }
    meet();
    const pid_t child = fork();
    if (child == 0)
        _exit(pthread_mutex_trylock(&ts_sbrk_mutex));
    int status = -1;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    meet();
    return NULL;
}

static void fork_waits_for_the_holder_of_a_lock(void) {
    run_threads(2, fork_or_hold_the_lock);
}

int main(void) {
    RUN_ON(LOCK, NOLOCK, blocks_pass_between_threads);
    RUN_ON(LOCK, NOLOCK, consumers_do_not_hoard);
    RUN_ON(LOCK, NOLOCK, idle_threads_do_not_hoard);
    RUN_ON(LOCK, NOLOCK, threads_come_and_go);
    RUN_ON(LOCK, NOLOCK, destructors_may_allocate);
    RUN(fork_waits_for_the_holder_of_a_lock);
    return check_status();
}
