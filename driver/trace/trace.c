#include "driver/trace/trace.h"

#include "support/output.h"

enum { FIRST_CAPACITY = 64 };

static size_t next_capacity(size_t capacity) {
    return 2 * capacity + FIRST_CAPACITY;
}

trace_t *trace_create(const char *path) {
    trace_t *trace = allocate(1, sizeof *trace);
    trace->path = format("%s", path);
    trace->weight = WEIGHT_BOTH;
    trace->importance = 1;
    trace_add_slot(trace, 0); /* NULL_SLOT */
    return trace;
}

void trace_destroy(trace_t *trace) {
    if (trace == NULL)
        return;
    free(trace->path);
    free(trace->ops);
    free(trace->lines);
    free(trace->ids);
    free(trace->sizes);
    free(trace->remark);
    free(trace);
}

uint32_t trace_add_slot(trace_t *trace, uint64_t id) {
    if (trace->slot_count == trace->slot_capacity) {
        trace->slot_capacity = next_capacity(trace->slot_capacity);
        trace->ids = resize(trace->ids, trace->slot_capacity, sizeof *trace->ids);
        trace->sizes = resize(trace->sizes, trace->slot_capacity, sizeof *trace->sizes);
    }
    trace->ids[trace->slot_count] = id;
    trace->sizes[trace->slot_count] = 0;
    return (uint32_t)trace->slot_count++;
}

uint32_t trace_add_next_slot(trace_t *trace) {
    return trace_add_slot(trace, trace->slot_count - 1);
}

void trace_add_op(trace_t *trace, op_t op, uint32_t line) {
    if (trace->op_count == trace->op_capacity) {
        trace->op_capacity = next_capacity(trace->op_capacity);
        trace->ops = resize(trace->ops, trace->op_capacity, sizeof *trace->ops);
        trace->lines = resize(trace->lines, trace->op_capacity, sizeof *trace->lines);
    }
    trace->live += op.size - trace->sizes[op.slot];
    trace->sizes[op.slot] = op.size;
    if (trace->live > trace->peak) {
        trace->peak = trace->live;
        trace->peak_op = trace->op_count;
    }
    if (line == 0)
        line = TRACE_HEADER_LINES + (uint32_t)trace->op_count + 1;
    trace->lines[trace->op_count] = line;
    trace->ops[trace->op_count++] = op;
}

trace_t *trace_scaled(const trace_t *trace, size_t op_count,
                      uint64_t (*scale)(uint64_t size, uint64_t by), uint64_t by) {
    trace_t *copy = trace_create(trace->path);
    copy->weight = trace->weight;
    copy->importance = trace->importance;
    copy->stands_in = trace->stands_in;
    for (size_t slot = 1; slot < trace->slot_count; slot++)
        trace_add_slot(copy, trace->ids[slot]);
    for (size_t i = 0; i < op_count; i++) {
        op_t op = trace->ops[i];
        if (op.size != 0 && scale != NULL)
            op.size = max_u64(scale(op.size, by), 1);
        trace_add_op(copy, op, trace->lines[i]);
    }
    return copy;
}

static size_t count_digits(uint64_t number) {
    size_t digits = 1;
    for (; number >= 10; number /= 10)
        digits++;
    return digits;
}

/* A blank and the number. Returns where it ends. */
static char *put_field(char *out, uint64_t number) {
    *out++ = ' ';
    const size_t digits = count_digits(number);
    for (size_t i = digits; i-- > 0; number /= 10)
        out[i] = (char)('0' + number % 10);
    return out + digits;
}

/* printf would take most of the time of recording a program. */
char *trace_put_line(char *out, char letter, uint64_t id, uint64_t size) {
    *out++ = letter;
    out = put_field(out, id);
    if (letter != 'f')
        out = put_field(out, size);
    *out++ = '\n';
    return out;
}

void trace_write(const trace_t *trace, FILE *out) {
    static const char letters[] = {
        [OP_MALLOC] = 'a', [OP_FREE] = 'f', [OP_REALLOC] = 'r', [OP_REALLOC_NULL] = 'r'};
    fprintf(out, "%d\n%zu\n%zu\n%" PRIu64 "\n", (int)trace->weight, trace->slot_count - 1,
            trace->op_count, trace->peak);
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        char line[TRACE_LINE_BYTES];
        char *end = op->slot == NULL_SLOT
                        ? stpcpy(line, "f -1\n")
                        : trace_put_line(line, letters[op->kind], op->slot - 1, op->size);
        fwrite_unlocked(line, 1, (size_t)(end - line), out);
    }
}

void save_trace(const trace_t *trace, const char *path) {
    output_t output = output_open(path);
    trace_write(trace, output.stream);
    output_close(&output);
}
