#include "bench/ts/workloads.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/clock.h"
#include "support/random.h"
#include "tsmalloc/my_malloc.h"

enum { UNIT = 32, BATCH = 50, CACHE_LINE = 64 };

typedef struct {
    size_t size;
    void *ptr;
} item_t;

static _Noreturn void give_up(void) {
    perror("bench-ts");
    exit(EXIT_FAILURE);
}

static void *needed(void *table) {
    if (table == NULL)
        give_up();
    return table;
}

static item_t *plan_items(const shape_t *shape, size_t count, random_t *random) {
    item_t *items = needed(calloc(count, sizeof *items));
    for (size_t i = 0; i < count; i++)
        items[i].size = UNIT * random_between(random, shape->min_units, shape->max_units);
    return items;
}

static void note_live(outcome_t *outcome, const item_t *items, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (items[i].ptr != NULL)
            outcome->live += (double)items[i].size;
        else
            outcome->refused++;
    }
}

static void note_segment(outcome_t *outcome) {
    outcome->segment = (double)get_data_segment_size();
    if (outcome->segment > 0)
        outcome->free_share = (double)get_data_segment_free_space_size() / outcome->segment;
}

/* ---- Threads ---- */

typedef struct worker {
    _Alignas(CACHE_LINE) atomic_size_t allocated;
    _Alignas(CACHE_LINE) size_t freed; /* by the previous worker */
    pthread_t thread;
    const contender_t *contender;
    pthread_barrier_t *barrier;
    item_t *items;
    size_t count;
    struct worker *victim; /* NULL for the odd threads */
} worker_t;

static void *work(void *argument) {
    worker_t *self = argument;
    const contender_t *contender = self->contender;
    item_t *items = self->items;
    const size_t count = self->count;
    worker_t *victim = self->victim;
    pthread_barrier_wait(self->barrier);
    for (size_t i = 0; i < count; i++) {
        items[i].ptr = contender->malloc(items[i].size);
        atomic_store_explicit(&self->allocated, i + 1, memory_order_release);
        if (victim != NULL && i % 4 == 0 && victim->freed < victim->allocated)
            contender->free(victim->items[victim->freed++].ptr);
    }
    pthread_barrier_wait(self->barrier);
    return NULL;
}

outcome_t free_the_neighbours(const contender_t *contender, const shape_t *shape, uint64_t seed) {
    random_t random = {seed};
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, (unsigned)shape->threads);
    worker_t *workers = needed(aligned_alloc(CACHE_LINE, shape->threads * sizeof *workers));
    for (size_t i = 0; i < shape->threads; i++)
        workers[i] = (worker_t){.contender = contender,
                                .barrier = &barrier,
                                .items = plan_items(shape, shape->blocks, &random),
                                .count = shape->blocks,
                                .victim = i % 2 == 0 ? &workers[(i + 1) % shape->threads] : NULL};

    const double start = seconds_now();
    for (size_t i = 0; i < shape->threads; i++) {
        errno = pthread_create(&workers[i].thread, NULL, work, &workers[i]);
        if (errno != 0)
            give_up();
    }
    for (size_t i = 0; i < shape->threads; i++)
        pthread_join(workers[i].thread, NULL);
    outcome_t outcome = {.seconds = seconds_now() - start};

    note_segment(&outcome);
    for (size_t i = 0; i < shape->threads; i++) {
        note_live(&outcome, workers[i].items + workers[i].freed, shape->blocks - workers[i].freed);
        free(workers[i].items);
    }
    free(workers);
    return outcome;
}

/* ---- One thread ---- */

static size_t *shuffled_indices(size_t count, random_t *random) {
    size_t *order = needed(calloc(count, sizeof *order));
    for (size_t i = 0; i < count; i++) {
        const size_t other = random_below(random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    return order;
}

outcome_t replace_at_random(const contender_t *contender, const shape_t *shape, uint64_t seed) {
    random_t random = {seed};
    const size_t count = shape->blocks;
    item_t *sets[2] = {plan_items(shape, count, &random), NULL};
    sets[1] = plan_items(shape, count, &random);
    size_t *order = shuffled_indices(count, &random);
    for (size_t i = 0; i < count; i++)
        sets[0][i].ptr = contender->malloc(sets[0][i].size);

    const double start = seconds_now();
    for (size_t round = 0; round < shape->rounds; round++) {
        const item_t *leaving = sets[round % 2];
        item_t *coming = sets[1 - round % 2];
        for (size_t first = 0; first + BATCH <= count; first += BATCH) {
            for (size_t i = first; i < first + BATCH; i++)
                contender->free(leaving[order[i]].ptr);
            for (size_t i = first; i < first + BATCH; i++)
                coming[i].ptr = contender->malloc(coming[i].size);
        }
    }
    outcome_t outcome = {.seconds = seconds_now() - start};

    note_segment(&outcome);
    note_live(&outcome, sets[shape->rounds % 2], count);
    free(order);
    free(sets[0]);
    free(sets[1]);
    return outcome;
}

outcome_t slide_a_window(const contender_t *contender, const shape_t *shape, uint64_t seed) {
    random_t random = {seed};
    const size_t count = shape->blocks;
    const size_t width = count / 10;
    item_t *pins = plan_items(shape, count, &random);
    item_t *items = plan_items(shape, count, &random);
    for (size_t i = 0; i < count; i++) {
        items[i].ptr = contender->malloc(items[i].size);
        pins[i].ptr = contender->malloc(pins[i].size);
    }
    for (size_t i = 0; i < count; i++)
        contender->free(items[i].ptr);

    outcome_t outcome = {0};
    const double start = seconds_now();
    for (size_t round = 0; round < shape->rounds; round++) {
        for (size_t i = 0; i < count; i++) {
            items[i].ptr = contender->malloc(items[i].size);
            if (i >= width)
                contender->free(items[i - width].ptr);
        }
        if (round == shape->rounds / 2) {
            note_segment(&outcome);
            note_live(&outcome, pins, count);
            note_live(&outcome, items + count - width, width);
        }
        for (size_t i = count - width; i < count; i++)
            contender->free(items[i].ptr);
    }
    outcome.seconds = seconds_now() - start;
    free(pins);
    free(items);
    return outcome;
}
