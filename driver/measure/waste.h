/* Where a heap's bytes went, told from the addresses that the allocator returned. */
#ifndef SEGFIT_WASTE_H
#define SEGFIT_WASTE_H

#include "driver/check/replay.h"

/* The heap at the trace's peak, and its growth afterwards. The parts add up to its final size. */
typedef enum {
    PART_PAYLOAD,
    PART_PADDING,  /* from each payload's end to the next aligned address */
    PART_OVERHEAD, /* inferred: the usual further gap after blocks of like size */
    PART_HOLES,    /* inferred: every other gap below the last block, tables included */
    PART_UNUSED,   /* above the last block */
    PART_LATER,    /* growth after the peak */
    PART_COUNT,
} part_t;

typedef struct {
    uint64_t bytes[PART_COUNT];
    double ceiling; /* the best utilization at this alignment, with no headers */
} waste_t;

extern const char *const part_names[PART_COUNT];

waste_t split_waste(const job_t *job, const placement_t *placements, uintptr_t heap_start);

/* The utilization of a heap without holes, whose blocks have this header and alignment. */
double best_utilization(const trace_t *trace, uint64_t alignment, uint64_t header);

#endif
