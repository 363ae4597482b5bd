/* Writes a trace as its operations come, in constant memory. */
#pragma once

#include "support/common.h"
#include "support/output.h"

/* A size of 0 means no block. */
typedef struct {
    uint64_t id, size;
} stream_block_t;

typedef struct {
    const char *path;
    output_t output; /* not opened until the buffer first fills */
    char *buffer, *end;
    uint64_t ids, ops, live, peak;
} trace_stream_t;

trace_stream_t stream_open(const char *path);

/* Allocates, resizes or frees, as the block's old size and its new one imply. */
void stream_set(trace_stream_t *stream, stream_block_t *block, uint64_t size);

/* Without any operation, no file is written. */
void stream_close(trace_stream_t *stream);
