/* The shortest failing trace that a few seconds can find, by cutting down and by fuzzing. */
#pragma once

#include "driver/why/shrinking/search.h"

/* A person can follow a trace of this many operations. */
enum { READABLE_OPS = 10 };

typedef struct {
    trace_t *trace;      /* the caller destroys it */
    bool is_random;      /* otherwise it is cut from the original */
    likeness_t likeness; /* of its failure to the wanted one */
} short_trace_t;

/* The original fails in the wanted way. The short trace gets this path. */
short_trace_t find_short_trace(search_t search, const trace_t *original, const char *path);
