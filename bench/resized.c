/* Do the gains survive other sizes? Utilization against the headerless ceiling, with every size in
 * a suite changed. Usage: resized FOLDER [ALLOCATOR] */
#include "driver/explain/waste.h"
#include "driver/load/loader.h"
#include "driver/measure/score.h"
#include "driver/measure/stages.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/string_list.h"

static uint64_t times_percent(uint64_t size, uint64_t percent) {
    return (size * percent + 50) / 100;
}

static uint64_t plus(uint64_t size, uint64_t bytes) {
    return size + bytes;
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        uint64_t (*scale)(uint64_t size, uint64_t by);
        uint64_t by;
    } changes[] = {{"as they are", plus, 0},
                   {"x 0.75", times_percent, 75},
                   {"x 1.25", times_percent, 125},
                   {"+ 8", plus, 8}};
    if (argc < 2)
        die("usage: resized FOLDER [ALLOCATOR]");
    const allocator_t *allocator = allocator_open(argc > 2 ? argv[2] : "mm", NULL);
    strings_t folders = {0};
    strings_add(&folders, argv[1]);
    const suite_t suite = suite_open(&(strings_t){0}, &folders, allocator->edition, false);
    const suite_t resized = {allocate(suite.count, sizeof(trace_t *)), .count = suite.count};
    printf("%-12s %8s %8s %11s\n", "sizes", "util", "ceiling", "of ceiling");
    for (size_t change = 0; change < COUNT_OF(changes); change++) {
        for (size_t i = 0; i < suite.count; i++)
            resized.traces[i] = trace_scaled(suite.traces[i], suite.traces[i]->op_count,
                                             changes[change].scale, changes[change].by);
        run_t run = run_create(allocator, resized);
        check_runs(&run, 1, &(plan_t){.settings = settings_default()}, NULL);
        const summary_t summary = summarize(&run);
        if (summary.valid != suite.count)
            die("%s did not run every trace with sizes %s", allocator->name, changes[change].name);
        double ceiling = 0;
        for (size_t i = 0; i < suite.count; i++)
            if (scores_utilization(effective_weight(&run, i)))
                ceiling += best_utilization(resized.traces[i], allocator->edition->alignment, 0) /
                           (double)summary.utilization_count;
        printf("%-12s %7.2f%% %7.2f%% %10.1f%%\n", changes[change].name, 100 * summary.utilization,
               100 * ceiling, 100 * summary.utilization / ceiling);
        run_destroy(&run);
        for (size_t i = 0; i < suite.count; i++)
            trace_destroy(resized.traces[i]);
    }
    return 0;
}
