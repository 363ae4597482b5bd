/* The checked replay: runs a trace and distrusts everything that the allocator does. */
#pragma once

#include "driver/check/job.h"

/* Where an operation left its block, and the heap. */
typedef struct {
    uintptr_t address;
    uint64_t heap_size;
} placement_t;

typedef enum {
    REPLAY_TWICE, /* the second pass starts from a fresh mm_init over the first one's bytes */
    REPLAY_ONCE,
    REPLAY_CALLOC,        /* the trace's opening, and then that again with calloc for malloc */
    REPLAY_ON_JUNK,       /* once, over a heap that is dirty from the start */
    REPLAY_COURSE_CHECKS, /* what the course's own driver does to check a trace */
    REPLAY_BARE,          /* and to measure or time it */
    REPLAY_AS_COURSE,     /* the one and then the other */
} replay_mode_t;

/* Something that looks on, in the allocator's process. `where` stays up to date with the pass, the
 * operation and the call. Either function may be NULL. */
typedef struct {
    void (*start)(void *context, const connection_t *allocator, failure_t *where);
    void (*returned)(void *context,
                     uintptr_t result); /* from mm_init or an operation, not yet checked */
    void *context;
} spectator_t;

typedef struct {
    job_t job;
    replay_mode_t mode;
    placement_t *placements; /* shared memory to fill, one for each operation; or NULL */
    bool quiet;              /* drop what the allocator prints */
    bool unguarded;          /* guard the memory past the break no more than the course does */
    spectator_t spectator;

    /* A replay is deterministic, so a second one can look closer at what the first one found. */
    const failure_t *watch;   /* check its damaged byte after every operation */
    const failure_t *recheck; /* run the checker after every operation since it last passed */
} replay_t;

/* Runs it in a sandbox. With or without a failure, the result has the heap's size. */
failure_t replay_run(const replay_t *replay);

/* The same, for a task of job_run's that replays many traces in one process. False on a failure. */
bool replay_here(const replay_t *replay, const connection_t *allocator, failure_t *failure);
