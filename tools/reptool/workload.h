/* The trace generator. It uses integers alone, so a seed gives the same trace on every machine. */
#pragma once

#include "driver/trace/trace.h"
#include "support/random.h"

/* The two texts are mixes such as "24*3,power:16:4K:8". */
typedef struct {
    uint64_t ops;
    const char *sizes;
    const char *lifetimes; /* in operations */
    unsigned reallocs_per_mille;
} workload_t;

/* Appends exactly `ops` operations, and frees all that they allocate. */
void workload_append(trace_t *trace, const workload_t *workload, random_t *random);

/* For building patterns by hand. */
uint32_t emit_malloc(trace_t *trace, uint64_t size);
void emit_realloc(trace_t *trace, uint32_t slot, uint64_t size);
void emit_free(trace_t *trace, uint32_t slot);

/* Frees the live blocks among every `stride`th slot from `first` on. */
void emit_frees(trace_t *trace, size_t first, size_t stride);
