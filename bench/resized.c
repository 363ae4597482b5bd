/* Do the gains survive other sizes? Utilization against the headerless ceiling, with every size in
 * a suite changed. Usage: resized FOLDER [ALLOCATOR] */
#include "driver/explain/waste.h"
#include "driver/load/loader.h"
#include "driver/measure/checking.h"
#include "driver/measure/score.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/string_list.h"

static uint64_t times_percent(uint64_t size, uint64_t percent) {
    return (size * percent + 50) / 100;
}

static uint64_t plus(uint64_t size, uint64_t bytes) {
    return size + bytes;
}

typedef struct {
    const char *name;
    uint64_t (*scale)(uint64_t size, uint64_t by);
    uint64_t by;
} resizing_t;

static const resizing_t RESIZINGS[] = {
    {.name = "as they are", .scale = plus, .by = 0},
    {.name = "x 0.75", .scale = times_percent, .by = 75},
    {.name = "x 1.25", .scale = times_percent, .by = 125},
    {.name = "+ 8", .scale = plus, .by = 8},
};

static double mean_ceiling(const run_t *run, const summary_t *summary) {
    const uint64_t alignment = run->allocator->edition->alignment;
    double mean = 0;
    for (size_t i = 0; i < run->suite.count; i++)
        if (scores_utilization(effective_weight(run, i)))
            mean += best_utilization(run->suite.traces[i], alignment, 0) /
                    (double)summary->utilization_count;
    return mean;
}

static void print_row(const allocator_t *allocator, suite_t suite, const resizing_t *resizing) {
    SCOPED trace_t **traces = allocate(suite.count, sizeof(trace_t *));
    for (size_t i = 0; i < suite.count; i++)
        traces[i] =
            trace_scaled(suite.traces[i], suite.traces[i]->op_count, resizing->scale, resizing->by);
    run_t run = run_create(allocator, (suite_t){.traces = traces, .count = suite.count});
    check_runs(&run, 1, &(plan_t){.settings = settings_default()}, NULL);
    const summary_t summary = summarize(&run);
    if (summary.valid != suite.count)
        die("%s did not run every trace with sizes %s", allocator->name, resizing->name);
    const double ceiling = mean_ceiling(&run, &summary);
    printf("%-12s %7.2f%% %7.2f%% %10.1f%%\n", resizing->name, 100 * summary.utilization,
           100 * ceiling, 100 * summary.utilization / ceiling);
    run_destroy(&run);
    for (size_t i = 0; i < suite.count; i++)
        trace_destroy(traces[i]);
}

int main(int argc, char **argv) {
    if (argc < 2)
        die("usage: resized FOLDER [ALLOCATOR]");
    const allocator_t *allocator =
        allocator_open_or_die(argc > 2 ? argv[2] : "mm", &(choices_t){0});
    const strings_t no_files = {0};
    SCOPED_LIST strings_t folders = {0};
    strings_add(&folders, argv[1]);
    const suite_t suite = suite_open(&no_files, &folders, allocator->edition, false);
    printf("%-12s %8s %8s %11s\n", "sizes", "util", "ceiling", "of ceiling");
    for (size_t i = 0; i < COUNT_OF(RESIZINGS); i++)
        print_row(allocator, suite, &RESIZINGS[i]);
    return 0;
}
