/* The heap is taken to be the peak of the blocks' footprints, stretched by the holes between them,
 * plus a part that no block ever reached. A change to the blocks' sizes moves the peak, which is
 * worked out exactly. A change to where they go removes some of the stretch, which is found by
 * having `ideal` place the same blocks. */
#include "driver/explain/forecast.h"

#include "driver/explain/waste.h"
#include "driver/load/ideal.h"
#include "memlib.h"

/* Slabs have headers of their own, and some stand part empty. */
static const double SLAB_COST = 1.04;

/* Below these shares of the heap, the cause could as well be an allocator's tables, or luck. */
static const double LEAST_UNSPLIT = 0.03;
static const double LEAST_APART = 0.10;

enum {
    LEAST_SPARE = 2 * MINI_BLOCK, /* that is worth splitting off */
    HEAP_LEVELS = 8,              /* equal steps on the way to a heap's final size */
    AS_THEY_ARE = 0,              /* the sizing with no change */
};

typedef struct {
    const passed_t *passed;
    const trace_t *trace;
    const habits_t *habits;
    const footprints_t *footprints;
    uint64_t alignment;
} subject_t;

static uint64_t excess_over(uint64_t amount, uint64_t limit) {
    return amount > limit ? amount - limit : 0;
}

/* ---- The blocks' sizes ---- */

/* How much more the block takes than its tags and the alignment make necessary. */
static uint64_t rounding_of(const subject_t *subject, size_t op) {
    const uint64_t plain = plain_footprint(subject->trace->ops[op].size, subject->habits->tags,
                                           subject->habits->smallest, subject->alignment);
    return excess_over(subject->footprints->usual[op], plain);
}

/* A block that is rounded up to a size class gains nothing from smaller tags. */
static double footprint_after(const subject_t *subject, size_t op, changes_t changes) {
    const uint64_t request = subject->trace->ops[op].size;
    const double usual = (double)subject->footprints->usual[op];
    if (includes(changes, CHANGE_HEADERS) && request <= HEADERLESS_REQUEST)
        return fmin(usual, SLAB_COST * (double)round_up(request, subject->alignment));
    if (!includes(changes, CHANGE_ROUNDING) && rounding_of(subject, op) > 0)
        return usual;
    uint64_t tags = subject->habits->tags;
    uint64_t smallest = subject->habits->smallest;
    if (includes(changes, CHANGE_TAGS))
        tags = min_u64(tags, header_size(subject->alignment));
    if (includes(changes, CHANGE_SMALLEST))
        smallest = min_u64(smallest, MINI_BLOCK);
    return fmin(usual, (double)plain_footprint(request, tags, smallest, subject->alignment));
}

static double block_peak(const subject_t *subject, changes_t changes) {
    const trace_t *trace = subject->trace;
    SCOPED double *held = allocate(trace->slot_count, sizeof *held);
    double total = 0;
    double peak = 1;
    for (size_t i = 0; i < trace->op_count; i++) {
        const double footprint = trace->ops[i].size != 0 ? footprint_after(subject, i, changes) : 0;
        total += footprint - held[trace->ops[i].slot];
        held[trace->ops[i].slot] = footprint;
        peak = fmax(peak, total);
    }
    return peak;
}

/* Of the blocks at the peak. */
static size_t most_rounded_op(const subject_t *subject) {
    size_t found = 0;
    uint64_t most = 0;
    for (size_t i = 0; i < subject->footprints->peak_count; i++) {
        const size_t op = subject->footprints->at_peak[i];
        if (rounding_of(subject, op) >= most) {
            most = rounding_of(subject, op);
            found = op;
        }
    }
    return found;
}

/* Returns the bytes at the peak that could have been split off as blocks of their own. What realloc
 * leaves spare is not counted, since it may be room to grow. */
static uint64_t measure_unsplit(const subject_t *subject, forecast_t *forecast) {
    const footprints_t *footprints = subject->footprints;
    uint64_t most_spare = 0;
    uint64_t total = 0;
    for (size_t i = 0; i < footprints->peak_count; i++) {
        const size_t op = footprints->at_peak[i];
        const uint64_t spare = excess_over(footprints->actual[op], footprints->usual[op]);
        if (!starts_block(&subject->trace->ops[op]) ||
            spare < max_u64(subject->habits->smallest, LEAST_SPARE))
            continue;
        total += spare;
        if (spare > most_spare) {
            most_spare = spare;
            forecast->most_unsplit = op;
        }
    }
    return total;
}

/* ---- Empty runs ---- */

typedef struct {
    uint64_t start, end;
} range_t;

static range_t range_after(const subject_t *subject, size_t op) {
    if (subject->trace->ops[op].size == 0)
        return (range_t){0};
    const uint64_t start = subject->passed->placements[op].address - subject->passed->heap_start;
    return (range_t){.start = start, .end = start + subject->footprints->actual[op]};
}

/* The longest run of a heap that none of the ranges covers. Sorts them. */
static uint64_t longest_run(const subject_t *subject, range_t *ranges, size_t count,
                            uint64_t heap_size) {
    qsort(ranges, count, sizeof *ranges, compare_u64);
    uint64_t reached = subject->footprints->preamble;
    uint64_t longest = 0;
    for (size_t i = 0; i < count; i++) {
        longest = max_u64(longest, excess_over(ranges[i].start, reached));
        reached = max_u64(reached, ranges[i].end);
    }
    return max_u64(longest, excess_over(heap_size, reached));
}

/* It need not be at the top, since blocks may be cut from a hole's far end. */
static uint64_t run_never_used(const subject_t *subject) {
    SCOPED range_t *ranges = allocate(subject->trace->op_count, sizeof *ranges);
    for (size_t i = 0; i < subject->trace->op_count; i++)
        ranges[i] = range_after(subject, i);
    return longest_run(subject, ranges, subject->trace->op_count, subject->passed->heap_size);
}

static uint64_t run_free_after(const subject_t *subject, size_t op) {
    const trace_t *trace = subject->trace;
    SCOPED range_t *ranges = allocate(trace->slot_count, sizeof *ranges);
    for (size_t i = 0; i <= op; i++)
        ranges[trace->ops[i].slot] = range_after(subject, i);
    return longest_run(subject, ranges, trace->slot_count,
                       subject->passed->placements[op].heap_size);
}

/* Whether the operation takes the heap to a new level in its upper half. */
static bool reaches_high_level(const passed_t *passed, size_t op) {
    const uint64_t step = passed->heap_size / HEAP_LEVELS;
    if (step == 0)
        return false;
    const uint64_t level = passed->placements[op].heap_size / step;
    return level > passed->placements[op - 1].heap_size / step && level > HEAP_LEVELS / 2;
}

/* Samples a few of the operations that grow the heap. A run must be twice what was needed, so that
 * an error in a neighbour's footprint cannot make it seem long enough. */
static missed_fit_t find_missed_fit(const subject_t *subject) {
    missed_fit_t last = {0};
    size_t growths = 0;
    size_t misses = 0;
    for (size_t op = 1; op < subject->trace->op_count; op++) {
        if (!reaches_high_level(subject->passed, op))
            continue;
        const uint64_t need = subject->footprints->usual[op];
        const uint64_t run = run_free_after(subject, op - 1);
        growths++;
        if (need != 0 && run / 2 >= need) {
            misses++;
            last = (missed_fit_t){.op = op, .run = run};
        }
    }
    return 2 * misses >= growths ? last : (missed_fit_t){0};
}

static uint64_t last_growth(const subject_t *subject) {
    const passed_t *passed = subject->passed;
    for (size_t i = subject->trace->op_count; i-- > 0;)
        if (passed->placements[i].heap_size < passed->heap_size)
            return passed->heap_size - passed->placements[i].heap_size;
    return passed->heap_size;
}

/* ---- Where the blocks go ---- */

typedef enum { REALLOC_IN_PLACE, REALLOC_BY_MOVING } realloc_style_t;

/* False if the heap is full. */
static bool set_size(void **block, size_t size, realloc_style_t style) {
    if (*block != NULL && style == REALLOC_IN_PLACE && ideal_resize(*block, size))
        return true;
    void *moved = ideal_malloc(size);
    ideal_free(*block);
    *block = moved;
    return moved != NULL || size == 0;
}

/* The heap that `ideal` needs if each operation leaves a block of these sizes, or 0 if it would not
 * fit in the address space. Each step of the alignment becomes one of ideal's units. This runs in
 * the driver's own process: `ideal` is ours, and here it never touches its heap. */
static uint64_t best_fit_heap(const trace_t *trace, const uint64_t *sizes, uint64_t alignment,
                              realloc_style_t style) {
    SCOPED void **blocks = allocate(trace->slot_count, sizeof *blocks);
    bool fits = mem_reserve(mem_address_space() / 2, 0);
    for (size_t i = 0; fits && i < trace->op_count; i++) {
        const uint64_t units = round_up(sizes[i], alignment) / alignment;
        fits = set_size(&blocks[trace->ops[i].slot], units * IDEAL_UNIT, style);
    }
    const uint64_t heap_size = fits ? mem_heapsize() / IDEAL_UNIT * alignment : 0;
    ideal_init(); /* frees its books */
    mem_deinit();
    return heap_size;
}

static void measure_ideal(const subject_t *subject, forecast_t *forecast) {
    const trace_t *trace = subject->trace;
    SCOPED uint64_t *sizes = allocate(trace->op_count, sizeof *sizes);
    for (size_t i = 0; i < trace->op_count; i++)
        sizes[i] = trace->ops[i].size;
    forecast->ideal_heap = best_fit_heap(trace, sizes, subject->alignment, REALLOC_IN_PLACE);
}

/* The geometric mean of the requests, which falls between the small ones and the large ones. */
static uint64_t middle_request(const trace_t *trace) {
    double log_sum = 0;
    uint64_t count = 0;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        if (op->size == 0)
            continue;
        log_sum += log((double)op->size);
        count++;
    }
    return (uint64_t)exp(log_sum / (double)max_u64(count, 1));
}

/* What best fit needs if the small blocks and the large ones each have a heap to themselves. */
static uint64_t two_heaps(const subject_t *subject, uint64_t small_limit) {
    const trace_t *trace = subject->trace;
    SCOPED uint64_t *small = allocate(trace->op_count, sizeof *small);
    SCOPED uint64_t *large = allocate(trace->op_count, sizeof *large);
    for (size_t i = 0; i < trace->op_count; i++) {
        if (trace->ops[i].size <= small_limit)
            small[i] = subject->footprints->usual[i];
        else
            large[i] = subject->footprints->usual[i];
    }
    return best_fit_heap(trace, small, subject->alignment, REALLOC_IN_PLACE) +
           best_fit_heap(trace, large, subject->alignment, REALLOC_IN_PLACE);
}

/* The heap, less the part that no block ever reached. */
static double used_heap(const forecast_t *forecast) {
    return (double)forecast->heap_size - forecast->savings[CHANGE_GROWTH];
}

/* What the allocator uses beyond best fit's heap is shared out. Splitting and realloc get what
 * there is direct evidence for, and placement gets the rest. */
static void share_out_holes(const subject_t *subject, forecast_t *forecast, double unsplit) {
    const footprints_t *footprints = subject->footprints;
    double *savings = forecast->savings;
    const double used = used_heap(forecast);
    const double best = (double)forecast->best_fit_heap;
    double excess = used - best;
    if (excess > 0 && !subject->habits->splits && unsplit >= LEAST_UNSPLIT * used) {
        savings[CHANGE_SPLITTING] = fmin(excess, unsplit);
        excess -= savings[CHANGE_SPLITTING];
    }
    if (excess > 0 && footprints->needless_moves > 0) {
        const double moving = (double)best_fit_heap(subject->trace, footprints->usual,
                                                    subject->alignment, REALLOC_BY_MOVING);
        savings[CHANGE_REALLOC] = fmin(excess, fmax(moving - best, 0));
        excess -= savings[CHANGE_REALLOC];
    }
    savings[CHANGE_PLACEMENT] = excess;
}

/* The holes that even best fit leaves may go if small blocks are kept apart. */
static void measure_keeping_apart(const subject_t *subject, forecast_t *forecast) {
    const double together = fmin(used_heap(forecast), (double)forecast->best_fit_heap);
    const double worthwhile = (1 - LEAST_APART) * together;
    const double without_holes = forecast->block_peaks[AS_THEY_ARE];
    if (without_holes >= worthwhile)
        return;
    forecast->small_limit = middle_request(subject->trace);
    const double apart = (double)two_heaps(subject, forecast->small_limit);
    if (apart >= without_holes && apart < worthwhile)
        forecast->savings[CHANGE_APART] = together - apart;
}

forecast_t make_forecast(const passed_t *passed, const habits_t *habits,
                         const footprints_t *footprints) {
    const trace_t *trace = passed->job.trace;
    const subject_t subject = {
        .passed = passed,
        .trace = trace,
        .habits = habits,
        .footprints = footprints,
        .alignment = passed->job.allocator->edition->alignment,
    };
    const bool sizes_known = habits->smallest != 0;
    forecast_t forecast = {.heap_size = passed->heap_size, .last_growth = last_growth(&subject)};
    forecast.savings[CHANGE_GROWTH] =
        (double)min_u64(run_never_used(&subject), forecast.last_growth);
    for (size_t sizing = 0; sizing < SIZINGS; sizing++)
        forecast.block_peaks[sizing] = block_peak(&subject, sizes_known ? changes_of(sizing) : 0);
    forecast.missed_fit = find_missed_fit(&subject);
    measure_ideal(&subject, &forecast);
    forecast.ideal_stretch = (double)forecast.ideal_heap *
                             best_utilization(trace, subject.alignment, 0) /
                             (double)max_u64(trace->peak, 1);
    forecast.most_rounded = most_rounded_op(&subject);
    const uint64_t unsplit = measure_unsplit(&subject, &forecast);
    if (sizes_known)
        forecast.best_fit_heap =
            best_fit_heap(trace, footprints->usual, subject.alignment, REALLOC_IN_PLACE);
    if (forecast.best_fit_heap != 0) {
        share_out_holes(&subject, &forecast, (double)unsplit);
        measure_keeping_apart(&subject, &forecast);
    }
    return forecast;
}

double forecast_heap(const forecast_t *forecast, changes_t changes) {
    const double *peaks = forecast->block_peaks;
    double used = used_heap(forecast);
    for (change_t change = CHANGE_SPLITTING; change <= CHANGE_APART; change++)
        if (includes(changes, change))
            used -= forecast->savings[change];
    double stretch = used / peaks[AS_THEY_ARE];
    /* Size classes make holes easier to fill, and that advantage goes with the rounding. */
    const bool has_size_classes = peaks[sizing_of(only(CHANGE_ROUNDING))] < peaks[AS_THEY_ARE];
    if (has_size_classes && includes(changes, CHANGE_ROUNDING))
        stretch = fmax(stretch, forecast->ideal_stretch);
    const double idle = includes(changes, CHANGE_GROWTH) ? 0 : forecast->savings[CHANGE_GROWTH];
    return stretch * peaks[sizing_of(changes)] + idle;
}
