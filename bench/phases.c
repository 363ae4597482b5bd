/* Where does an allocator fall far behind? Seeded programs of a few unrelated phases each, run
 * beside `ideal` and `seglist`. Usage: phases [ALLOCATOR [SEED]]; with a seed it prints that trace.
 */
#include <stdlib.h>

#include "driver/load/loader.h"
#include "driver/measure/stages.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/statistics.h"
#include "tools/reptool/workload.h"

enum { SEEDS = 200, WORST_SHOWN = 5, MOST_STEPS = 10000 };

typedef struct {
    trace_t *trace;
    random_t *random;
    uint64_t low, high; /* of its sizes */
    uint64_t limit;     /* on the trace's live bytes */
    size_t first;       /* slot */
} phase_t;

static uint64_t any_size(const phase_t *phase) {
    return random_between(phase->random, phase->low, phase->high);
}

static uint32_t any_slot(const phase_t *phase, size_t count) {
    return (uint32_t)(phase->first + random_below(phase->random, count));
}

static void build(const phase_t *phase) {
    for (int i = 0; i < MOST_STEPS && phase->trace->live < phase->limit; i++)
        emit_malloc(phase->trace, any_size(phase));
}

static void churn(const phase_t *phase) {
    trace_t *trace = phase->trace;
    for (int i = 0; i < MOST_STEPS; i++) {
        emit_malloc(trace, any_size(phase));
        while (trace->live > phase->limit) {
            const uint32_t slot = any_slot(phase, trace->slot_count - phase->first);
            if (trace->sizes[slot] != 0)
                emit_free(trace, slot);
        }
    }
}

static void queue(const phase_t *phase) {
    size_t oldest = phase->first;
    for (int i = 0; i < MOST_STEPS; i++) {
        emit_malloc(phase->trace, any_size(phase));
        while (phase->trace->live > phase->limit)
            emit_free(phase->trace, (uint32_t)oldest++);
    }
}

/* A few buffers or many grow among small objects, by a twentieth, by half, or by doubling. */
static void grow(const phase_t *phase) {
    trace_t *trace = phase->trace;
    const size_t count = (size_t)1 << random_below(phase->random, 9);
    const uint64_t percent = (uint64_t[]){105, 150, 200}[random_below(phase->random, 3)];
    for (size_t i = 0; i < count; i++)
        emit_malloc(trace, 16);
    for (int i = 0; i < MOST_STEPS && trace->live < phase->limit; i++) {
        const uint32_t slot = any_slot(phase, count);
        emit_realloc(trace, slot, trace->sizes[slot] * percent / 100 + 8);
        if (i % 4 == 0)
            emit_malloc(trace, random_between(phase->random, 8, 64));
    }
}

static void shrink(const phase_t *phase) {
    for (int i = 0; i < MOST_STEPS && phase->trace->live < phase->limit; i++)
        emit_realloc(phase->trace, emit_malloc(phase->trace, 2 * phase->high), any_size(phase));
}

/* Each phase has its own sizes, and leaves none, a few, half or all of its objects behind. */
static trace_t *program(uint64_t seed) {
    static void (*const kinds[])(const phase_t *) = {build, build, churn, queue, grow, shrink};
    random_t random = {seed};
    trace_t *trace = trace_create("phases");
    const uint64_t budget = (uint64_t)256 << 10 << random_below(&random, 6);
    for (uint64_t left = random_between(&random, 2, 6); left > 0; left--) {
        const uint64_t low = random_between(&random, 4, (uint64_t)8 << random_below(&random, 10));
        const phase_t phase = {trace,
                               &random,
                               low,
                               low << random_below(&random, 4),
                               trace->live + budget,
                               trace->slot_count};
        kinds[random_below(&random, COUNT_OF(kinds))](&phase);
        const uint64_t kept = (uint64_t[]){0, 0, 2, 10, 50, 100}[random_below(&random, 6)];
        for (size_t slot = phase.first; slot < trace->slot_count; slot++)
            if (trace->sizes[slot] != 0 && random_below(&random, 100) >= kept)
                emit_free(trace, (uint32_t)slot);
    }
    return trace;
}

static double utilization(const allocator_t *allocator, trace_t *trace) {
    plan_t plan = {.settings = settings_default()};
    plan.settings.heap_limit = (uint64_t)1 << 30;
    run_t run = run_create(allocator, (suite_t){&trace, .count = 1});
    check_runs(&run, 1, &plan, NULL);
    if (run.results[0].status != VALID)
        die("%s failed: %s", allocator->name, run.results[0].message);
    const double percent = 100 * run.results[0].utilization;
    run_destroy(&run);
    return percent;
}

typedef struct {
    double lead; /* over seglist; it comes first, for compare_doubles */
    double percents[3];
    int seed;
} row_t;

int main(int argc, char **argv) {
    if (argc > 2) {
        trace_write(program(strtoull(argv[2], NULL, 10)), stdout);
        return 0;
    }
    const allocator_t *allocators[] = {allocator_open(argc > 1 ? argv[1] : "mm", NULL),
                                       allocator_open("seglist", NULL),
                                       allocator_open("ideal", NULL)};
    static row_t rows[SEEDS];
    double means[3] = {0};
    for (int seed = 0; seed < SEEDS; seed++) {
        trace_t *trace = program((uint64_t)seed);
        row_t *row = &rows[seed];
        for (size_t i = 0; i < 3; i++) {
            row->percents[i] = utilization(allocators[i], trace);
            means[i] += row->percents[i] / SEEDS;
        }
        row->seed = seed;
        row->lead = row->percents[0] - row->percents[1];
        trace_destroy(trace);
    }
    qsort(rows, SEEDS, sizeof *rows, compare_doubles);
    printf("%-12s %8s %8s %8s\n", "", allocators[0]->name, "seglist", "ideal");
    printf("%-12s %7.1f%% %7.1f%% %7.1f%%\n", "mean", means[0], means[1], means[2]);
    printf("furthest behind seglist:\n");
    for (const row_t *row = rows; row < rows + WORST_SHOWN; row++)
        printf("  seed %-5d %7.1f%% %7.1f%% %7.1f%%\n", row->seed, row->percents[0],
               row->percents[1], row->percents[2]);
    return 0;
}
