/* A trace in memory. Whatever ids the file used, each block has a slot of its own, from its
 * allocation through any reallocs to its free. Every trace_t is a valid sequence. */
#pragma once

#include "support/common.h"

typedef enum {
    OP_MALLOC,
    OP_FREE,
    OP_REALLOC,      /* of a live block; size 0 frees it */
    OP_REALLOC_NULL, /* realloc(NULL, size), which starts a block */
} op_kind_t;

/* The slot of free(NULL). */
enum { NULL_SLOT = 0 };

typedef struct {
    uint64_t size;
    uint32_t slot;
    op_kind_t kind;
} op_t;

typedef enum { WEIGHT_NONE, WEIGHT_BOTH, WEIGHT_UTILIZATION, WEIGHT_SPEED } weight_t;

typedef struct {
    char *path;
    weight_t weight;
    uint64_t importance; /* the last number of a classic header, which is nearly always 1 */
    size_t stated_ops;   /* in the header, or 0 */
    op_t *ops;
    uint32_t *lines; /* each operation's line in the file */
    size_t op_count;
    uint64_t *ids;   /* each slot's id in the file */
    uint64_t *sizes; /* each slot's size after the last operation; 0 if it was freed */
    size_t slot_count;
    uint64_t live;  /* requested bytes after the last operation */
    uint64_t peak;  /* the most that were ever live */
    size_t peak_op; /* the first operation after which they were */
    char *remark;   /* how the sizes differ from the file's, or NULL */
    bool stands_in; /* it is one of ours, run because the course's are not there */
    size_t op_capacity, slot_capacity;
} trace_t;

static const uint64_t TRACE_MAX_LINES = 2000000000;
static const uint64_t TRACE_MAX_BYTES = INT64_MAX; /* in one request, and live at once */

trace_t *trace_create(const char *path);
void trace_destroy(trace_t *trace);
uint32_t trace_add_slot(trace_t *trace, uint64_t id);
uint32_t trace_add_next_slot(trace_t *trace); /* with the id that trace_write will give it */

/* With line 0, the operation gets the line that trace_write will put it on. */
void trace_add_op(trace_t *trace, op_t op, uint32_t line);

/* A copy of the first operations, with each nonzero size passed through `scale` unless that is
 * NULL. */
trace_t *trace_scaled(const trace_t *trace, size_t op_count,
                      uint64_t (*scale)(uint64_t size, uint64_t by), uint64_t by);

/* Writes the current lab's layout, with ids renumbered from 0. */
enum { TRACE_HEADER_LINES = 4 };
void trace_write(const trace_t *trace, FILE *out);
void save_trace(const trace_t *trace, const char *path); /* NULL for standard output */

/* Formats one operation in at most TRACE_LINE_BYTES, and returns where it ends. */
enum { TRACE_LINE_BYTES = 48 };
char *trace_put_line(char *out, char letter, uint64_t id, uint64_t size);

static inline bool starts_block(const op_t *op) {
    return op->kind == OP_MALLOC || op->kind == OP_REALLOC_NULL;
}

static inline bool scores_utilization(weight_t weight) {
    return weight == WEIGHT_BOTH || weight == WEIGHT_UTILIZATION;
}

static inline bool scores_speed(weight_t weight) {
    return weight == WEIGHT_BOTH || weight == WEIGHT_SPEED;
}
