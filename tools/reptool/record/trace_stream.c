#include "tools/reptool/record/trace_stream.h"

#include "driver/trace/trace.h"

enum { BUFFER_BYTES = 4 << 20, COUNT_WIDTH = 20 };

trace_stream_t stream_open(const char *path) {
    char *buffer = allocate(BUFFER_BYTES + TRACE_LINE_BYTES, 1);
    return (trace_stream_t){.path = path, .buffer = buffer, .end = buffer};
}

static void put_header(const trace_stream_t *stream, int width) {
    fprintf(stream->output.stream, "%d\n%-*" PRIu64 "\n%-*" PRIu64 "\n%-*" PRIu64 "\n", WEIGHT_BOTH,
            width, stream->ids, width, stream->ops, width, stream->peak);
}

/* The header of a trace that outgrows the buffer is padded, so that it can be written again. */
static void flush(trace_stream_t *stream, int header_width) {
    if (stream->output.stream == NULL) {
        stream->output = output_open(stream->path);
        put_header(stream, header_width);
    }
    fwrite(stream->buffer, 1, (size_t)(stream->end - stream->buffer), stream->output.stream);
    stream->end = stream->buffer;
}

static char letter_for(uint64_t old_size, uint64_t new_size) {
    if (old_size == 0)
        return 'a';
    return new_size == 0 ? 'f' : 'r';
}

void stream_set(trace_stream_t *stream, stream_block_t *block, uint64_t size) {
    if (block->size == 0 && size == 0)
        return;
    if (block->size == 0)
        block->id = stream->ids++;
    stream->end = trace_put_line(stream->end, letter_for(block->size, size), block->id, size);
    stream->ops++;
    stream->live += size - block->size;
    stream->peak = max_u64(stream->peak, stream->live);
    block->size = size;
    if (stream->end - stream->buffer >= BUFFER_BYTES)
        flush(stream, COUNT_WIDTH);
}

void stream_close(trace_stream_t *stream) {
    const bool padded = stream->output.stream != NULL;
    if (stream->ops > 0) {
        flush(stream, 0);
        if (padded && fseek(stream->output.stream, 0, SEEK_SET) == 0)
            put_header(stream, COUNT_WIDTH);
        else if (padded)
            notice("warning: %s cannot be rewound, so the header's counts are too low",
                   stream->path);
        output_close(&stream->output);
    }
    free(stream->buffer);
}
