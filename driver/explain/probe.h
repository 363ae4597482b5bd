/* Small experiments on an allocator, which show how large its blocks really are. They use nothing
 * but malloc and free, so they need no knowledge of its headers. Each runs in a sandbox under a
 * time limit, and one that crashes or runs out of time only leaves its answer unknown. */
#pragma once

#include "driver/check/replay.h"

/* A trace that an allocator has passed, and what the check saw. */
typedef struct {
    job_t job;
    const placement_t *placements;
    uintptr_t heap_start;
    uint64_t heap_size;
    double seconds; /* that the check took */
} passed_t;

typedef struct {
    uint64_t request;
    uint64_t spacing; /* between such blocks in an empty heap; 0 if it is unknown */
} spacing_t;

/* Fills in each spacing. The requests should ascend, since the largest are likeliest to fail. */
void probe_spacings(const job_t *job, spacing_t *spacings, size_t count);

/* What becomes of blocks that are freed. */
typedef enum {
    RECYCLING_UNKNOWN,
    RECYCLING_NONE,     /* they do not serve even a request of their own size */
    RECYCLING_UNMERGED, /* a row of them does not serve a larger request */
    RECYCLING_MERGED,
} recycling_t;

/* That experiment frees ROW_BLOCKS blocks of ROW_REQUEST bytes, then asks for MERGED_REQUEST. */
enum { ROW_BLOCKS = 64, ROW_REQUEST = 3000, MERGED_REQUEST = 8 * ROW_REQUEST };

/* What an allocator does on any trace. */
typedef struct {
    uint64_t tags;     /* the least that it adds to a request, as for a header and a footer */
    uint64_t smallest; /* its block for one byte; 0 if this and `tags` are unknown */
    recycling_t recycling;
    bool splits; /* a small request was seen to leave the rest of a large free block for others */
} habits_t;

habits_t probe_habits(const job_t *job);

/* Replays the trace to its peak, stops the heap from growing, and allocates until nothing more
 * fits. Returns the offsets of those blocks in the heap, or NULL if that did not come to its end.
 * The caller frees them. */
uint64_t *probe_free_space(const passed_t *passed, const habits_t *habits, size_t *count);
