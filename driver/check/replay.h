/* The checked replay: runs a trace and distrusts everything that the allocator does. */
#ifndef SEGFIT_REPLAY_H
#define SEGFIT_REPLAY_H

#include "driver/check/job.h"

/* Where an operation left its block, and the heap. */
typedef struct {
    uintptr_t address;
    uint64_t heap_size;
} placement_t;

typedef enum {
    REPLAY_TWICE,   /* the second pass starts from a fresh mm_init over the first one's bytes */
    REPLAY_CALLOC,  /* the trace's opening, and then that again with calloc for malloc */
    REPLAY_ON_JUNK, /* once, over a heap that is dirty from the start */
} replay_mode_t;

typedef struct {
    job_t job;
    replay_mode_t mode;
    placement_t *placements; /* shared memory to fill, one for each operation; or NULL */
    bool quiet;              /* drop what the allocator prints */

    /* A replay is deterministic, so a second one can look closer at what the first one found. */
    const failure_t *watch;       /* check its damaged byte after every operation */
    const failure_t *catch_write; /* catch the code that does its damage */
    const failure_t *recheck;     /* run the checker after every operation since it last passed */
} replay_t;

/* Runs it in a sandbox. With or without a failure, the result has the final heap size. */
failure_t replay_run(const replay_t *replay);

#endif
