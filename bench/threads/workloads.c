/* The synthetic workloads: `workloads NAME` runs one on whichever malloc the process has.
 * Each writes to what it allocates and checks it before freeing, as a real program would. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/random.h"

enum { KIB = 1024, MAX_WORKERS = 16 };

static _Noreturn void die(const char *why) {
    fprintf(stderr, "workloads: %s\n", why);
    exit(EXIT_FAILURE);
}

/* A block's first word holds its address, so that two owners of one block are likely to show. */
static void *create(size_t size) {
    void **block = malloc(size);
    if (block == NULL)
        die("out of memory");
    *block = block;
    return block;
}

static void destroy(void *block) {
    if (block != NULL && *(void **)block != block)
        die("a block was overwritten");
    free(block);
}

/* Small sizes are commoner than large: `octaves` doublings above `low` are equally likely. */
static size_t random_size(random_t *random, size_t low, unsigned octaves) {
    const uint64_t bits = random_next(random);
    const size_t base = low << ((bits >> 32) * octaves >> 32);
    return base + (bits & (base - 1));
}

static pthread_t start_thread(void *(*body)(void *), void *argument) {
    pthread_t thread;
    if (pthread_create(&thread, NULL, body, argument) != 0)
        die("cannot start a thread");
    return thread;
}

static size_t worker_count(void) {
    const long cores = sysconf(_SC_NPROCESSORS_ONLN);
    return cores < 2 ? 2 : cores > MAX_WORKERS ? MAX_WORKERS : (size_t)cores;
}

/* Runs `body` in `count` threads, giving each its number. */
static void run_threads(size_t count, void *(*body)(void *)) {
    pthread_t *threads = create(count * sizeof *threads);
    for (size_t i = 0; i < count; i++)
        threads[i] = start_thread(body, (void *)i);
    for (size_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    free(threads);
}

/* ---- 1,000 threads that each allocate a few hundred blocks, and keep the first hundred ---- */

enum { BURST_THREADS = 1000, BURST_KEPT = 100, BURST_BLOCKS = 310 };

static void *burst_kept[BURST_THREADS][BURST_KEPT];

static void *burst_thread(void *number) {
    void *blocks[BURST_BLOCKS];
    for (size_t i = 0; i < BURST_BLOCKS; i++) {
        const size_t size = i < 100 ? 8 : i < 200 ? 128 : i < 300 ? KIB : 64 * KIB;
        blocks[i] = create(size);
        memset((void **)blocks[i] + 1, 1, size - sizeof(void *));
    }
    memcpy(burst_kept[(size_t)number], blocks, sizeof burst_kept[0]);
    for (size_t i = BURST_KEPT; i < BURST_BLOCKS; i++)
        destroy(blocks[i]);
    return NULL;
}

static void burst(void) {
    run_threads(BURST_THREADS, burst_thread);
    for (size_t thread = 0; thread < BURST_THREADS; thread++)
        for (size_t i = 0; i < BURST_KEPT; i++)
            destroy(burst_kept[thread][i]);
}

/* ---- Random replacement of objects of 8 bytes to 1 KiB, each thread among its own ---- */

enum { SMALL_SLOTS = 16384, SMALL_STEPS = 20000000 };

static void replace_small(void **slots, size_t steps, uint64_t seed) {
    random_t random = {seed};
    for (size_t step = 0; step < steps; step++) {
        void **slot = &slots[random_below(&random, SMALL_SLOTS)];
        destroy(*slot);
        *slot = create(random_size(&random, 8, 7));
    }
}

static void destroy_all(void **slots, size_t count) {
    for (size_t i = 0; i < count; i++)
        destroy(slots[i]);
}

static void *small_slots[MAX_WORKERS * 2][SMALL_SLOTS];

static void *small_thread(void *number) {
    replace_small(small_slots[(size_t)number], SMALL_STEPS, (size_t)number);
    destroy_all(small_slots[(size_t)number], SMALL_SLOTS);
    return NULL;
}

static void small(void) {
    run_threads(worker_count(), small_thread);
}

/* ---- A producer hands 64-byte objects, through a ring of parcels, to a consumer ---- */

enum { PARCEL_OBJECTS = 256, RING_PARCELS = 16, HANDOFF_PARCELS = 60000 };

static struct {
    _Alignas(128) atomic_size_t produced;
    _Alignas(128) atomic_size_t consumed;
    _Alignas(128) void *parcels[RING_PARCELS][PARCEL_OBJECTS];
} ring;

static void await_above(atomic_size_t *counter, size_t value) {
    for (unsigned spins = 0; atomic_load_explicit(counter, memory_order_acquire) <= value; spins++)
        if (spins > 10000)
            sched_yield();
}

static void *consumer(void *unused) {
    for (size_t parcel = 0; parcel < HANDOFF_PARCELS; parcel++) {
        await_above(&ring.produced, parcel);
        destroy_all(ring.parcels[parcel % RING_PARCELS], PARCEL_OBJECTS);
        atomic_store_explicit(&ring.consumed, parcel + 1, memory_order_release);
    }
    return unused;
}

static void handoff(void) {
    const pthread_t thread = start_thread(consumer, NULL);
    for (size_t parcel = 0; parcel < HANDOFF_PARCELS; parcel++) {
        if (parcel >= RING_PARCELS)
            await_above(&ring.consumed, parcel - RING_PARCELS);
        for (size_t i = 0; i < PARCEL_OBJECTS; i++)
            ring.parcels[parcel % RING_PARCELS][i] = create(64);
        atomic_store_explicit(&ring.produced, parcel + 1, memory_order_release);
    }
    pthread_join(thread, NULL);
}

/* ---- A server: each generation of threads takes over the objects that the last one left ---- */

enum { SERVER_GENERATIONS = 80, SERVER_STEPS = 100000 };

static void *server_thread(void *number) {
    static size_t generations[MAX_WORKERS * 2];
    const size_t generation = generations[(size_t)number]++;
    replace_small(small_slots[(size_t)number], SERVER_STEPS,
                  generation * MAX_WORKERS * 2 + (size_t)number);
    return NULL;
}

static void server(void) {
    const size_t threads = 2 * worker_count();
    for (size_t generation = 0; generation < SERVER_GENERATIONS; generation++)
        run_threads(threads, server_thread);
    for (size_t i = 0; i < threads; i++)
        destroy_all(small_slots[i], SMALL_SLOTS);
}

/* ---- Random replacement of objects of 32 KiB to 2 MiB, with a write to every page ---- */

enum { LARGE_SLOTS = 128, LARGE_STEPS = 100000 };

static void *large_thread(void *number) {
    void *slots[LARGE_SLOTS] = {0};
    random_t random = {(size_t)number};
    for (size_t step = 0; step < LARGE_STEPS; step++) {
        void **slot = &slots[random_below(&random, LARGE_SLOTS)];
        const size_t size = random_size(&random, 32 * KIB, 6);
        destroy(*slot);
        *slot = create(size);
        for (size_t offset = 4 * KIB; offset < size; offset += 4 * KIB)
            ((volatile char *)*slot)[offset] = 1;
    }
    destroy_all(slots, LARGE_SLOTS);
    return NULL;
}

static void large(void) {
    run_threads(worker_count(), large_thread);
}

/* ---- Random replacement of buffers of up to 512 KiB, of which only the ends are touched ---- */

enum { BUFFER_SLOTS = 256, BUFFER_STEPS = 2000000, MAX_BUFFER = 512 * KIB };

static void *buffers_thread(void *number) {
    void *slots[BUFFER_SLOTS] = {0};
    random_t random = {(size_t)number};
    for (size_t step = 0; step < BUFFER_STEPS; step++) {
        void **slot = &slots[random_below(&random, BUFFER_SLOTS)];
        const size_t size = random_between(&random, 2 * sizeof(void *), MAX_BUFFER);
        destroy(*slot);
        *slot = create(size);
        ((volatile char *)*slot)[size - 1] = 1;
    }
    destroy_all(slots, BUFFER_SLOTS);
    return NULL;
}

static void buffers(void) {
    run_threads(worker_count(), buffers_thread);
}

/* ---- A million warm pairs, for counting instructions with callgrind ---- */

static void pairs(void) {
    for (int i = 0; i < 1000000; i++)
        destroy(create(64));
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } workloads[] = {{"burst", burst},   {"small", small}, {"handoff", handoff},
                     {"server", server}, {"large", large}, {"buffers", buffers},
                     {"pairs", pairs}};
    for (size_t i = 0; argc == 2 && i < sizeof workloads / sizeof *workloads; i++) {
        if (strcmp(argv[1], workloads[i].name) == 0) {
            workloads[i].run();
            return 0;
        }
    }
    die("usage: workloads burst|small|handoff|server|large|buffers|pairs");
}
