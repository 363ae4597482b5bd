/* The workloads of ECE 650's two assignments, for any malloc and free. */
#ifndef SEGFIT_BENCH_TS_WORKLOADS_H
#define SEGFIT_BENCH_TS_WORKLOADS_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *name;
    void *(*malloc)(size_t);
    void (*free)(void *);
} contender_t;

/* Requests are 32 bytes times a number from `min_units` to `max_units`. */
typedef struct {
    size_t threads; /* 0 for the serial workloads */
    size_t blocks;  /* live at once, or allocated by each thread */
    size_t min_units, max_units;
    size_t rounds;
} shape_t;

typedef struct {
    double seconds;
    double segment;    /* the bytes that libmymalloc.so has had from sbrk */
    double free_share; /* of those, the part in free blocks */
    double live;       /* the bytes requested and not freed */
    double refused;    /* the requests that gave NULL */
} outcome_t;

typedef outcome_t workload_t(const contender_t *contender, const shape_t *shape, uint64_t seed);

/* Threads allocate. At every fourth step each even one frees the next thread's oldest block, if
 * that thread has one yet: so what is live at the end depends on the scheduler. */
workload_t free_the_neighbours;

/* Each round replaces every block, in random order, in batches of 50. */
workload_t replace_at_random;

/* A window of a tenth of the blocks slides over the holes between pinned blocks. */
workload_t slide_a_window;

#endif
