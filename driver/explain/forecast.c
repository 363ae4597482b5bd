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

typedef struct {
    const passed_t *passed;
    const trace_t *trace;
    const habits_t *habits;
    const footprints_t *footprints;
    uint64_t alignment;
} subject_t;

/* ---- The blocks' sizes ---- */

static uint64_t rounding_of(const subject_t *subject, size_t op) {
    const uint64_t usual = subject->footprints->usual[op];
    return usual -
           min_u64(usual, plain_footprint(subject->trace->ops[op].size, subject->habits->tags,
                                          subject->habits->smallest, subject->alignment));
}

/* A block that is rounded up to a size class gains nothing from smaller tags. */
static double footprint_after(const subject_t *subject, size_t op, changes_t changes) {
    const uint64_t request = subject->trace->ops[op].size;
    const double usual = (double)subject->footprints->usual[op];
    if (changes & only(CHANGE_HEADERS) && request <= HEADERLESS_REQUEST)
        return fmin(usual, SLAB_COST * (double)round_up(request, subject->alignment));
    if (!(changes & only(CHANGE_ROUNDING)) && rounding_of(subject, op) > 0)
        return usual;
    uint64_t tags = subject->habits->tags;
    uint64_t smallest = subject->habits->smallest;
    if (changes & only(CHANGE_TAGS))
        tags = min_u64(tags, header_size(subject->alignment));
    if (changes & only(CHANGE_SMALLEST))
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

/* Returns the bytes at the peak that could have been split off as blocks of their own. What realloc
 * leaves spare is not counted, since it may be room to grow. */
static uint64_t look_inside_blocks(const subject_t *subject, forecast_t *forecast) {
    const footprints_t *footprints = subject->footprints;
    uint64_t most_rounding = 0;
    uint64_t most_spare = 0;
    uint64_t total = 0;
    for (size_t i = 0; i < footprints->peak_count; i++) {
        const size_t op = footprints->at_peak[i];
        const uint64_t spare =
            footprints->actual[op] - min_u64(footprints->actual[op], footprints->usual[op]);
        if (rounding_of(subject, op) >= most_rounding) {
            most_rounding = rounding_of(subject, op);
            forecast->most_rounded = op;
        }
        if (!starts_block(&subject->trace->ops[op]) ||
            spare < max_u64(subject->habits->smallest, 2 * MINI_BLOCK))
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
    const uint64_t start = subject->passed->placements[op].address - subject->passed->heap_start;
    return subject->trace->ops[op].size != 0
               ? (range_t){start, start + subject->footprints->actual[op]}
               : (range_t){0};
}

/* The longest run of a heap that none of the ranges covers. Frees them. */
static uint64_t longest_run(const subject_t *subject, range_t *ranges, size_t count,
                            uint64_t heap_size) {
    qsort(ranges, count, sizeof *ranges, compare_u64);
    uint64_t reached = subject->footprints->preamble;
    uint64_t longest = 0;
    for (size_t i = 0; i <= count; i++) {
        const range_t range = i < count ? ranges[i] : (range_t){heap_size, heap_size};
        longest = max_u64(longest, range.start - min_u64(range.start, reached));
        reached = max_u64(reached, range.end);
    }
    free(ranges);
    return longest;
}

/* It need not be at the top, since blocks may be cut from a hole's far end. */
static uint64_t run_never_used(const subject_t *subject) {
    range_t *ranges = allocate(subject->trace->op_count, sizeof *ranges);
    for (size_t i = 0; i < subject->trace->op_count; i++)
        ranges[i] = range_after(subject, i);
    return longest_run(subject, ranges, subject->trace->op_count, subject->passed->heap_size);
}

static uint64_t run_free_after(const subject_t *subject, size_t op) {
    const trace_t *trace = subject->trace;
    range_t *ranges = allocate(trace->slot_count, sizeof *ranges);
    for (size_t i = 0; i <= op; i++)
        ranges[trace->ops[i].slot] = range_after(subject, i);
    return longest_run(subject, ranges, trace->slot_count,
                       subject->passed->placements[op].heap_size);
}

/* Looks at the operations that take the heap past each eighth of its upper half. A run must be
 * twice what was needed, so that an error in a neighbour's footprint cannot make it seem long
 * enough. */
static missed_fit_t find_missed_fit(const subject_t *subject) {
    const passed_t *passed = subject->passed;
    const uint64_t eighth = passed->heap_size / 8;
    missed_fit_t last = {0};
    size_t growths = 0;
    size_t misses = 0;
    for (size_t op = 1; eighth > 0 && op < subject->trace->op_count; op++) {
        const uint64_t level = passed->placements[op].heap_size / eighth;
        if (level <= max_u64(passed->placements[op - 1].heap_size / eighth, 4))
            continue;
        const uint64_t need = subject->footprints->usual[op];
        const uint64_t run = run_free_after(subject, op - 1);
        growths++;
        if (need != 0 && run / 2 >= need) {
            misses++;
            last = (missed_fit_t){op, run};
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
    for (size_t i = 0; fits && i < trace->op_count; i++)
        fits = set_size(&blocks[trace->ops[i].slot],
                        round_up(sizes[i], alignment) / alignment * IDEAL_UNIT, style);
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
        log_sum += op->size != 0 ? log((double)op->size) : 0;
        count += op->size != 0;
    }
    return (uint64_t)exp(log_sum / (double)max_u64(count, 1));
}

/* What best fit needs if the small blocks and the large ones each have a heap to themselves. */
static uint64_t two_heaps(const subject_t *subject, uint64_t small_limit) {
    const trace_t *trace = subject->trace;
    SCOPED uint64_t *sizes = allocate(trace->op_count, sizeof *sizes);
    uint64_t total = 0;
    for (int large = 0; large <= 1; large++) {
        for (size_t i = 0; i < trace->op_count; i++)
            sizes[i] =
                (trace->ops[i].size > small_limit) == large ? subject->footprints->usual[i] : 0;
        total += best_fit_heap(trace, sizes, subject->alignment, REALLOC_IN_PLACE);
    }
    return total;
}

/* What the allocator uses beyond best fit's heap is shared out. Splitting and realloc get what
 * there is direct evidence for, and placement gets the rest. */
static void share_out_holes(const subject_t *subject, forecast_t *forecast, double unsplit) {
    const footprints_t *footprints = subject->footprints;
    double *savings = forecast->savings;
    const double used = (double)forecast->heap_size - savings[CHANGE_GROWTH];
    const double best = (double)forecast->best_fit_heap;
    double excess = used - best;
    if (excess > 0 && !subject->habits->splits && unsplit >= LEAST_UNSPLIT * used)
        excess -= savings[CHANGE_SPLITTING] = fmin(excess, unsplit);
    if (excess > 0 && footprints->needless_moves > 0) {
        const double moving = (double)best_fit_heap(subject->trace, footprints->usual,
                                                    subject->alignment, REALLOC_BY_MOVING);
        excess -= savings[CHANGE_REALLOC] = fmin(excess, fmax(moving - best, 0));
    }
    savings[CHANGE_PLACEMENT] = excess;

    const double worthwhile = (1 - LEAST_APART) * fmin(used, best);
    if (forecast->block_peaks[0] >= worthwhile)
        return;
    forecast->small_limit = middle_request(subject->trace);
    const double apart = (double)two_heaps(subject, forecast->small_limit);
    if (apart >= forecast->block_peaks[0] && apart < worthwhile)
        savings[CHANGE_APART] = fmin(used, best) - apart;
}

forecast_t make_forecast(const passed_t *passed, const habits_t *habits,
                         const footprints_t *footprints) {
    const trace_t *trace = passed->job.trace;
    const subject_t subject = {passed, trace, habits, footprints,
                               passed->job.allocator->edition->alignment};
    const bool sizes_known = habits->smallest != 0;
    forecast_t forecast = {.heap_size = passed->heap_size, .last_growth = last_growth(&subject)};
    forecast.savings[CHANGE_GROWTH] =
        (double)min_u64(run_never_used(&subject), forecast.last_growth);
    for (changes_t sizing = 0; sizing < SIZINGS; sizing++)
        forecast.block_peaks[sizing] =
            block_peak(&subject, sizes_known ? sizing << CHANGE_ROUNDING : 0);
    forecast.missed_fit = find_missed_fit(&subject);
    measure_ideal(&subject, &forecast);
    forecast.ideal_stretch = (double)forecast.ideal_heap *
                             best_utilization(trace, subject.alignment, 0) /
                             (double)max_u64(trace->peak, 1);
    const uint64_t unsplit = look_inside_blocks(&subject, &forecast);
    if (sizes_known)
        forecast.best_fit_heap =
            best_fit_heap(trace, footprints->usual, subject.alignment, REALLOC_IN_PLACE);
    if (forecast.best_fit_heap != 0)
        share_out_holes(&subject, &forecast, (double)unsplit);
    return forecast;
}

double forecast_heap(const forecast_t *forecast, changes_t changes) {
    const double *peaks = forecast->block_peaks;
    const double idle = forecast->savings[CHANGE_GROWTH];
    double used = (double)forecast->heap_size - idle;
    for (change_t change = CHANGE_SPLITTING; change < CHANGE_ROUNDING; change++)
        used -= changes & only(change) ? forecast->savings[change] : 0;
    double stretch = used / peaks[0];
    /* Size classes make holes easier to fill, and that advantage goes with the rounding. */
    if (changes & only(CHANGE_ROUNDING) &&
        peaks[only(CHANGE_ROUNDING) >> CHANGE_ROUNDING] < peaks[0])
        stretch = fmax(stretch, forecast->ideal_stretch);
    return stretch * peaks[(changes >> CHANGE_ROUNDING) % SIZINGS] +
           (changes & only(CHANGE_GROWTH) ? 0 : idle);
}
