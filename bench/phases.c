/* Where does an allocator fall far behind? Seeded programs of a few unrelated phases each, run
 * beside `ideal` and `seglist`. Usage: phases [ALLOCATOR [SEED]]; with a seed it prints that trace.
 */
#include <stdlib.h>

#include "driver/load/loader.h"
#include "driver/measure/checking.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/statistics.h"
#include "tools/reptool/workload.h"

enum {
    SEEDS = 200,
    WORST_SHOWN = 5,
    FEWEST_PHASES = 2,
    MOST_PHASES = 6,
    MOST_STEPS = 10000,       /* in a phase */
    LEAST_BUDGET = 256 << 10, /* bytes that a phase may add */
    HEAP_LIMIT = 1 << 30,
};

enum { TESTED, SEGLIST, IDEAL, ALLOCATORS };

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
    static const uint64_t percents[] = {105, 150, 200};
    const uint64_t percent = percents[random_below(phase->random, COUNT_OF(percents))];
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

static void free_all_but(const phase_t *phase, uint64_t percent_kept) {
    trace_t *trace = phase->trace;
    for (size_t slot = phase->first; slot < trace->slot_count; slot++)
        if (trace->sizes[slot] != 0 && random_below(phase->random, 100) >= percent_kept)
            emit_free(trace, (uint32_t)slot);
}

/* The number, doubled up to `most` times. */
static uint64_t doubled_at_random(random_t *random, uint64_t number, uint64_t most) {
    return number << random_between(random, 0, most);
}

/* Each phase has its own sizes, and leaves none, a few, half or all of its objects behind. */
static void add_phase(trace_t *trace, random_t *random, uint64_t budget) {
    static void (*const kinds[])(const phase_t *) = {build, build, churn, queue, grow, shrink};
    static const uint64_t percents_kept[] = {0, 0, 2, 10, 50, 100};
    const uint64_t low = random_between(random, 4, doubled_at_random(random, 8, 9));
    const phase_t phase = {
        .trace = trace,
        .random = random,
        .low = low,
        .high = doubled_at_random(random, low, 3),
        .limit = trace->live + budget,
        .first = trace->slot_count,
    };
    kinds[random_below(random, COUNT_OF(kinds))](&phase);
    free_all_but(&phase, percents_kept[random_below(random, COUNT_OF(percents_kept))]);
}

static trace_t *program(uint64_t seed) {
    random_t random = {.state = seed};
    trace_t *trace = trace_create("phases");
    const uint64_t budget = doubled_at_random(&random, LEAST_BUDGET, 5);
    const uint64_t phases = random_between(&random, FEWEST_PHASES, MOST_PHASES);
    for (uint64_t i = 0; i < phases; i++)
        add_phase(trace, &random, budget);
    return trace;
}

static double utilization(const allocator_t *allocator, trace_t *trace) {
    plan_t plan = {.settings = settings_default()};
    plan.settings.heap_limit = HEAP_LIMIT;
    run_t run = run_create(allocator, (suite_t){.traces = &trace, .count = 1});
    check_runs(&run, 1, &plan, NULL);
    if (run.results[0].status != VALID)
        die("%s failed: %s", allocator->name, run.results[0].message);
    const double percent = 100 * run.results[0].utilization;
    run_destroy(&run);
    return percent;
}

typedef struct {
    double lead; /* over seglist; it comes first, for compare_doubles */
    double percents[ALLOCATORS];
    int seed;
} row_t;

static void print_percents(const double *percents) {
    printf(" %7.1f%% %7.1f%% %7.1f%%\n", percents[TESTED], percents[SEGLIST], percents[IDEAL]);
}

int main(int argc, char **argv) {
    if (argc > 2) {
        trace_t *trace = program(strtoull(argv[2], NULL, 10));
        trace_write(trace, stdout);
        trace_destroy(trace);
        return 0;
    }
    const allocator_t *allocators[ALLOCATORS] = {
        [TESTED] = allocator_open_or_die(argc > 1 ? argv[1] : "mm", &(choices_t){0}),
        [SEGLIST] = allocator_open_or_die("seglist", &(choices_t){0}),
        [IDEAL] = allocator_open_or_die("ideal", &(choices_t){0}),
    };
    static row_t rows[SEEDS];
    double means[ALLOCATORS] = {0};
    for (int seed = 0; seed < SEEDS; seed++) {
        trace_t *trace = program((uint64_t)seed);
        row_t *row = &rows[seed];
        for (size_t i = 0; i < ALLOCATORS; i++) {
            row->percents[i] = utilization(allocators[i], trace);
            means[i] += row->percents[i] / SEEDS;
        }
        row->seed = seed;
        row->lead = row->percents[TESTED] - row->percents[SEGLIST];
        trace_destroy(trace);
    }
    qsort(rows, SEEDS, sizeof *rows, compare_doubles);
    printf("%-12s %8s %8s %8s\n", "", allocators[TESTED]->name, "seglist", "ideal");
    printf("%-12s", "mean");
    print_percents(means);
    printf("furthest behind seglist:\n");
    for (size_t i = 0; i < WORST_SHOWN; i++) {
        printf("  seed %-5d", rows[i].seed);
        print_percents(rows[i].percents);
    }
    return 0;
}
