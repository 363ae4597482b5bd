/* What one replay of a trace is to do. */
#pragma once

#include "driver/check/job.h"

/* Where an operation left its block, and the heap. */
typedef struct {
    uintptr_t address;
    uint64_t heap_size;
} placement_t;

typedef enum {
    /* Ours. */
    REPLAY_TWICE, /* the second pass starts from a fresh mm_init over the first one's bytes */
    REPLAY_ONCE,
    REPLAY_CALLOC,  /* the trace's opening, and then that again with calloc for malloc */
    REPLAY_ON_JUNK, /* once, over a heap that is dirty from the start */

    /* The course's. */
    REPLAY_COURSE_CHECKS, /* what its driver does to check a trace */
    REPLAY_BARE,          /* and to measure or time it */
    REPLAY_AS_COURSE,     /* the one and then the other */
} replay_mode_t;

/* Something that looks on, in the allocator's process. `where` stays up to date with the pass, the
 * operation and the call. `returned` hears what mm_init or an operation gave, before that is
 * checked. Either function may be NULL. */
typedef struct {
    void (*start)(void *context, const connection_t *allocator, failure_t *where);
    void (*returned)(void *context, uintptr_t result);
    void *context;
} spectator_t;

typedef struct {
    job_t job;
    replay_mode_t mode;
    placement_t *placements; /* shared memory to fill, one for each operation; or NULL */
    bool drops_output;       /* what the allocator prints */
    spectator_t spectator;

    /* The rest is for our replay alone. */
    bool unguarded; /* guard the memory past the break no more than the course does */

    /* A replay is deterministic, so a second one can look closer at what the first one found. */
    const failure_t *watch;   /* check its damaged byte after every operation */
    const failure_t *recheck; /* run the checker after every operation since it last passed */
} replay_t;
