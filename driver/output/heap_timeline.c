/* A moment is a number of operations done. */
#include "driver/output/heap_timeline.h"

enum {
    TIMELINE_POINTS = 300,
    BYTES_PER_STAY = 44,     /* of JSON, about */
    FILL_LEVELS = 25,        /* from 'a' for an empty cell to 'z' for a full one */
    MAX_MOMENTS = 64,        /* the most frames, and the peak */
    MARK_MARGIN_DIVISOR = 8, /* a mark this part of the map past its end is drawn at its end */
};

/* A block reaches further with each layer: its payload, then its padding, then its overhead. */
enum { LAYERS = PART_OVERHEAD + 1 };

/* A block at one address and size, from one moment until just before another. */
typedef struct {
    uint64_t offset, reach[LAYERS];
    uint32_t from, until, slot;
    bool shown;
} stay_t;

typedef struct {
    FILE *out;
    const trace_t *trace;
    const result_t *result;
    const study_t *study; /* or NULL */
    uint64_t alignment;
    size_t moments;  /* the last one */
    uint64_t *live;  /* bytes, at each moment */
    uint64_t extent; /* of the map, in bytes */
    stay_t *stays;   /* by `from` */
    size_t stay_count;
} history_t;

typedef struct {
    size_t cells, frames;
} detail_t;

static uint64_t heap_at(const history_t *history, size_t moment) {
    if (moment == history->moments && history->result->status == FAILED)
        return history->result->failure.heap_size;
    return moment > 0 ? history->result->placements[moment - 1].heap_size : 0;
}

static uint32_t line_at(const history_t *history, size_t moment) {
    return moment > 0 ? history->trace->lines[moment - 1] : 0;
}

/* A heap that failed has not been studied, so only its payloads are known. */
static stay_t stay_after(const history_t *history, size_t index) {
    const op_t *op = &history->trace->ops[index];
    const result_t *result = history->result;
    const uint64_t whole =
        history->study != NULL ? history->study->footprints.actual[index] : op->size;
    const uint64_t padded = min_u64(round_up(op->size, history->alignment), whole);
    return (stay_t){
        .offset = result->placements[index].address - result->heap_start,
        .reach = {[PART_PAYLOAD] = op->size, [PART_PADDING] = padded, [PART_OVERHEAD] = whole},
        .from = (uint32_t)index + 1,
        .until = (uint32_t)history->moments + 1,
        .slot = op->slot,
    };
}

/* A failed operation gets a moment of its own, in which no block has changed. */
static void collect_stays(history_t *history, size_t completed) {
    const trace_t *trace = history->trace;
    SCOPED stay_t **current = allocate(trace->slot_count, sizeof(stay_t *));
    history->stays = allocate(completed, sizeof(stay_t));
    history->live = allocate(history->moments + 1, sizeof(uint64_t));
    uint64_t live = 0;
    for (size_t i = 0; i < completed; i++) {
        const op_t *op = &trace->ops[i];
        stay_t *ended = current[op->slot];
        if (ended != NULL) {
            ended->until = (uint32_t)i + 1;
            live -= ended->reach[PART_PAYLOAD];
            current[op->slot] = NULL;
        }
        if (op->size != 0) {
            stay_t *begun = &history->stays[history->stay_count++];
            *begun = stay_after(history, i);
            live += op->size;
            current[op->slot] = begun;
        }
        history->live[i + 1] = live;
    }
    history->live[history->moments] = live;
}

/* Each point is the moment of its stretch with the most live bytes, so that no peak is lost. */
static void put_timeline(const history_t *history) {
    const size_t stretch = history->moments / TIMELINE_POINTS + 1;
    fputs(",\"timeline\":[[0,0,0]", history->out);
    for (size_t first = 1; first <= history->moments; first += stretch) {
        size_t best = first;
        for (size_t at = first; at < first + stretch && at <= history->moments; at++)
            if (history->live[at] >= history->live[best])
                best = at;
        fprintf(history->out, ",[%zu,%" PRIu64 ",%" PRIu64 "]", best, history->live[best],
                heap_at(history, best));
    }
    fprintf(history->out, ",[%zu,%" PRIu64 ",%" PRIu64 "]]", history->moments,
            history->live[history->moments], heap_at(history, history->moments));
}

/* The heap's size and the trace line, at each moment where they do not follow from the last. */
static void put_steps(const history_t *history) {
    fputs(",\"steps\":[[0,0,0]", history->out);
    for (size_t at = 1; at <= history->moments; at++)
        if (heap_at(history, at) != heap_at(history, at - 1) ||
            line_at(history, at) != line_at(history, at - 1) + 1)
            fprintf(history->out, ",[%zu,%" PRIu64 ",%" PRIu32 "]", at, heap_at(history, at),
                    line_at(history, at));
    fputc(']', history->out);
}

/* The heap at one moment, cut into equal cells. */
typedef struct {
    size_t cells;
    uint64_t cell_width;
    uint64_t *used;  /* bytes of each cell, for each layer in turn */
    stay_t **chosen; /* to stand for each cell, or NULL */
} frame_t;

/* The best to show is one that is shown anyway, or else the one that will serve most later frames.
 */
static bool is_better_to_show(const stay_t *stay, const stay_t *rival) {
    if (rival == NULL || stay->shown)
        return true;
    return !rival->shown && stay->until > rival->until;
}

static void add_to_frame(frame_t *frame, stay_t *stay, size_t layer) {
    const uint64_t width = frame->cell_width;
    const uint64_t stop = stay->offset + stay->reach[layer];
    for (size_t cell = stay->offset / width; cell * width < stop && cell < frame->cells; cell++) {
        const uint64_t from = max_u64(stay->offset, cell * width);
        const uint64_t to = min_u64(stop, (cell + 1) * width);
        frame->used[layer * frame->cells + cell] += to - from;
        if (is_better_to_show(stay, frame->chosen[cell]))
            frame->chosen[cell] = stay;
    }
}

static char fill_letter(uint64_t used, uint64_t width) {
    const uint64_t nearest_level = (min_u64(used, width) * FILL_LEVELS + width / 2) / width;
    return (char)('a' + nearest_level);
}

/* Returns, for each layer in turn, a letter for how much of each cell it reaches. Marks one block
 * of each cell as shown. */
static char *sample_frame(const history_t *history, size_t moment, size_t cells) {
    frame_t frame = {
        .cells = cells,
        .cell_width = (history->extent + cells - 1) / cells,
        .used = allocate(LAYERS * cells, sizeof(uint64_t)),
        .chosen = allocate(cells, sizeof(stay_t *)),
    };
    for (size_t i = 0; i < history->stay_count && history->stays[i].from <= moment; i++) {
        if (history->stays[i].until <= moment)
            continue;
        for (size_t layer = 0; layer < LAYERS; layer++)
            add_to_frame(&frame, &history->stays[i], layer);
    }
    char *fill = allocate(LAYERS * cells + 1, 1);
    for (size_t i = 0; i < LAYERS * cells; i++)
        fill[i] = fill_letter(frame.used[i], frame.cell_width);
    for (size_t cell = 0; cell < cells; cell++)
        if (frame.chosen[cell] != NULL)
            frame.chosen[cell]->shown = true;
    free(frame.used);
    free(frame.chosen);
    return fill;
}

/* Evenly spaced moments, with the trace's peak among them. */
static size_t frame_moments(const history_t *history, size_t frames, size_t *moments) {
    const size_t peak = history->trace->peak_op + 1;
    size_t count = 0;
    for (size_t frame = 1; frame <= frames; frame++) {
        const size_t moment = history->moments * frame / frames;
        if (peak < moment && (count == 0 || moments[count - 1] < peak))
            moments[count++] = peak;
        moments[count++] = moment;
    }
    return count;
}

/* Makes the frames, and returns about how many bytes they take. */
static size_t try_detail(const history_t *history, detail_t detail, strings_t *fills) {
    size_t moments[MAX_MOMENTS];
    const size_t count = frame_moments(history, detail.frames, moments);
    strings_free(fills);
    for (size_t i = 0; i < history->stay_count; i++)
        history->stays[i].shown = false;
    for (size_t i = 0; i < count; i++)
        strings_take(fills, sample_frame(history, moments[i], detail.cells));
    size_t bytes = count * LAYERS * detail.cells;
    for (size_t i = 0; i < history->stay_count; i++)
        if (history->stays[i].shown)
            bytes += BYTES_PER_STAY;
    return bytes;
}

static void put_frames(const history_t *history, size_t budget) {
    static const detail_t details[] = {
        {.cells = 8192, .frames = 60}, {.cells = 2048, .frames = 48}, {.cells = 2048, .frames = 24},
        {.cells = 1024, .frames = 24}, {.cells = 512, .frames = 24},  {.cells = 512, .frames = 12},
        {.cells = 256, .frames = 8},   {.cells = 128, .frames = 4},
    };
    SCOPED_LIST strings_t fills = {0};
    const detail_t *detail = details;
    while (try_detail(history, *detail, &fills) > budget &&
           detail + 1 < details + COUNT_OF(details))
        detail++;
    size_t moments[MAX_MOMENTS];
    const size_t count = frame_moments(history, detail->frames, moments);
    fputs(",\"frames\":[", history->out);
    for (size_t i = 0; i < min_u64(count, fills.count); i++)
        fprintf(history->out,
                "%s{\"moment\":%zu,\"line\":%" PRIu32 ",\"live\":%" PRIu64 ",\"heap\":%" PRIu64
                ",\"fill\":\"%s\"}",
                i > 0 ? "," : "", moments[i], line_at(history, moments[i]),
                history->live[moments[i]], heap_at(history, moments[i]), fills.items[i]);
    fputc(']', history->out);
}

static void put_stays(const history_t *history, bool all) {
    const char *separator = "";
    fputs(",\"blocks\":[", history->out);
    for (const stay_t *stay = history->stays; stay < history->stays + history->stay_count; stay++) {
        if (!all && !stay->shown)
            continue;
        fprintf(history->out,
                "%s[%" PRIu32 ",%" PRIu32 ",%" PRIu64 ",%" PRIu64 ",%" PRIu32 ",%" PRIu64
                ",%" PRIu64 "]",
                separator, stay->from, stay->until, stay->offset, stay->reach[PART_PAYLOAD],
                line_at(history, stay->from), history->trace->ids[stay->slot],
                stay->reach[PART_OVERHEAD]);
        separator = ",";
    }
    fputc(']', history->out);
}

typedef struct {
    uintptr_t address; /* 0 for none */
    uint64_t size;
} mark_t;

/* The block that was wrongly returned, or the byte that was wrongly touched. */
static mark_t mark_at_fault(const history_t *history) {
    const failure_t *failure = &history->result->failure;
    if (failure->kind == FAIL_OVERLAP || failure->kind == FAIL_MISALIGNED ||
        failure->kind == FAIL_OUTSIDE_HEAP)
        return (mark_t){.address = failure->address, .size = history->trace->ops[failure->op].size};
    if (failure->kind == FAIL_CRASH || failure->kind == FAIL_PAST_BREAK ||
        failure->block.address != 0)
        return (mark_t){.address = failure->address, .size = 1};
    return (mark_t){0};
}

/* The ranges that a failure is about: the block that was harmed, and the address at fault. */
static void put_marks(const history_t *history) {
    const failure_t *failure = &history->result->failure;
    const mark_t harmed = {.address = failure->block.address, .size = failure->block.size};
    const mark_t marks[] = {harmed, mark_at_fault(history)};
    const char *separator = "";
    fputs(",\"marks\":[", history->out);
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        const uint64_t offset = marks[i].address - failure->heap_start;
        if (offset > history->extent + history->extent / MARK_MARGIN_DIVISOR)
            continue;
        fprintf(history->out, "%s[%" PRIu64 ",%" PRIu64 "]", separator,
                min_u64(offset, history->extent - 1), marks[i].size);
        separator = ",";
    }
    fputc(']', history->out);
}

void write_timeline(FILE *out, const entry_t *entry, size_t index, size_t budget) {
    const trace_t *trace = entry->run->suite.traces[index];
    const result_t *result = &entry->run->results[index];
    const bool failed = result->status == FAILED;
    if (result->placements == NULL || result->status == SKIPPED ||
        (failed && result->failure.op == NO_OP)) {
        fputs("null", out);
        return;
    }
    const size_t completed = failed ? result->failure.op : trace->op_count;
    history_t history = {
        .out = out,
        .trace = trace,
        .result = result,
        .study = study_of(entry, index),
        .alignment = entry->run->allocator->edition->alignment,
        .moments = failed ? completed + 1 : completed,
        .extent = max_u64(failed ? result->failure.heap_size : result->checked_heap, 1),
    };
    collect_stays(&history, completed);
    const bool exact = history.stay_count * BYTES_PER_STAY <= budget;
    fprintf(out, "{\"moments\":%zu,\"extent\":%" PRIu64 ",\"start\":%zu", history.moments,
            history.extent, failed ? history.moments : trace->peak_op + 1);
    fprintf(out, ",\"alignment\":%" PRIu64 ",\"preamble\":%" PRIu64, history.alignment,
            history.study != NULL ? history.study->footprints.preamble : 0);
    put_timeline(&history);
    if (exact)
        put_steps(&history);
    else
        put_frames(&history, budget);
    put_stays(&history, exact);
    if (failed)
        put_marks(&history);
    fputc('}', out);
    free(history.stays);
    free(history.live);
}
