/* Where a heap's bytes went. */
#pragma once

#include "driver/explain/footprint.h"

/* The heap at the trace's peak, and its growth afterwards. The parts add up to its final size. */
typedef enum {
    PART_PAYLOAD,
    PART_PADDING,  /* from each payload's end to the next aligned address */
    PART_OVERHEAD, /* the rest of each block's footprint, and the heap's preamble */
    PART_HOLES,    /* between blocks */
    PART_UNUSED,   /* above the last block */
    PART_LATER,    /* growth after the peak */
    PART_COUNT,
} part_t;

typedef struct {
    uint64_t bytes[PART_COUNT];
    double ceiling; /* the best utilization at this alignment, with no headers */
} waste_t;

extern const char *const part_names[PART_COUNT];

waste_t split_waste(const passed_t *passed, const footprints_t *footprints);

/* The utilization of a heap without holes, whose blocks have this header and alignment. */
double best_utilization(const trace_t *trace, uint64_t alignment, uint64_t header);
