#include "driver/output/page.h"

/* A moment is a number of operations done. */
enum { TIMELINE_POINTS = 300, BYTES_PER_STAY = 44, FILL_LEVELS = 25, MAX_MOMENTS = 64 };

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
    return (stay_t){
        .offset = result->placements[index].address - result->heap_start,
        .reach = {op->size, min_u64(round_up(op->size, history->alignment), whole), whole},
        .from = (uint32_t)index + 1,
        .until = (uint32_t)history->moments + 1,
        .slot = op->slot,
    };
}

/* A failed operation gets a moment of its own, in which no block has changed. */
static void collect_stays(history_t *history, size_t completed) {
    const trace_t *trace = history->trace;
    SCOPED size_t *current = allocate(trace->slot_count, sizeof *current); /* a stay, plus one */
    history->stays = allocate(completed, sizeof(stay_t));
    history->live = allocate(history->moments + 1, sizeof(uint64_t));
    uint64_t live = 0;
    for (size_t i = 0; i < completed; i++) {
        const op_t *op = &trace->ops[i];
        if (current[op->slot] != 0) {
            stay_t *ended = &history->stays[current[op->slot] - 1];
            ended->until = (uint32_t)i + 1;
            live -= ended->reach[PART_PAYLOAD];
        }
        current[op->slot] = op->size != 0 ? ++history->stay_count : 0;
        if (op->size != 0)
            history->stays[history->stay_count - 1] = stay_after(history, i);
        history->live[i + 1] = live += op->size;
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
            best = history->live[at] >= history->live[best] ? at : best;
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

/* Returns, for each layer in turn, a letter for how much of each cell it reaches. Marks one block
 * of each cell as shown: one that is shown anyway, or else the one that will serve the most later
 * frames. */
static char *sample_frame(const history_t *history, size_t moment, size_t cells) {
    const uint64_t width = (history->extent + cells - 1) / cells;
    SCOPED uint64_t *used = allocate(LAYERS * cells, sizeof *used);
    SCOPED stay_t **chosen = allocate(cells, sizeof(stay_t *));
    stay_t *end = history->stays + history->stay_count;
    for (stay_t *stay = history->stays; stay < end && stay->from <= moment; stay++) {
        for (size_t layer = 0; stay->until > moment && layer < LAYERS; layer++) {
            const uint64_t stop = stay->offset + stay->reach[layer];
            for (size_t cell = stay->offset / width; cell * width < stop && cell < cells; cell++) {
                used[layer * cells + cell] +=
                    min_u64(stop, (cell + 1) * width) - max_u64(stay->offset, cell * width);
                const stay_t *rival = chosen[cell];
                if (rival == NULL || stay->shown || (!rival->shown && stay->until > rival->until))
                    chosen[cell] = stay;
            }
        }
    }
    char *fill = allocate(LAYERS * cells + 1, 1);
    for (size_t i = 0; i < LAYERS * cells; i++)
        fill[i] = (char)('a' + (min_u64(used[i], width) * FILL_LEVELS + width / 2) / width);
    for (size_t cell = 0; cell < cells; cell++)
        if (chosen[cell] != NULL)
            chosen[cell]->shown = true;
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
        bytes += history->stays[i].shown ? BYTES_PER_STAY : 0;
    return bytes;
}

static void put_frames(const history_t *history, size_t budget) {
    static const detail_t details[] = {{8192, 60}, {2048, 48}, {2048, 24}, {1024, 24},
                                       {512, 24},  {512, 12},  {256, 8},   {128, 4}};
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

/* The ranges that a failure is about: the block that was harmed, and the address at fault. */
static void put_marks(const history_t *history) {
    const failure_t *failure = &history->result->failure;
    const bool returned = failure->kind == FAIL_OVERLAP || failure->kind == FAIL_MISALIGNED ||
                          failure->kind == FAIL_OUTSIDE_HEAP;
    const bool faulted = returned || failure->kind == FAIL_CRASH ||
                         failure->kind == FAIL_PAST_BREAK || failure->block.address != 0;
    const live_block_t marks[] = {
        failure->block,
        {faulted ? failure->address : 0, returned ? history->trace->ops[failure->op].size : 1, 0,
         0},
    };
    const char *separator = "";
    fputs(",\"marks\":[", history->out);
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        const uint64_t offset = marks[i].address - failure->heap_start;
        if (offset > history->extent + history->extent / 8)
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
    history_t history = {out,
                         trace,
                         result,
                         study_of(entry, index),
                         entry->run->allocator->edition->alignment,
                         .moments = completed + failed};
    history.extent = max_u64(failed ? result->failure.heap_size : result->checked_heap, 1);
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
