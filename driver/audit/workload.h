/* The traces of an audit. They are the same for every allocator, but for their reallocs. */
#pragma once

#include "driver/trace/trace.h"

enum { WORKLOAD_COUNT = 4, OPENING_OPS = 96 };

typedef struct {
    trace_t *opening; /* the heap is damaged after one of these calls */
    trace_t *whole;   /* it goes on to free every block and use the space again, so harm shows */
} workload_t;

workload_t workload_create(size_t number, bool with_realloc);
void workload_destroy(workload_t *workload);
