#include "driver/output/explain_text.h"

#include <inttypes.h>
#include <stdio.h>

#include "driver/output/trace_name.h"

static void print_waste(const experiment_t *experiment, const run_t *run) {
    printf("\nWhere the heap went under %s, in bytes at each trace's peak:\n",
           run->allocator->name);
    for (part_t part = 0; part < PART_COUNT; part++)
        printf("%10s %c ", part_names[part], part + 1 < PART_COUNT ? '+' : '=');
    printf("%10s %7s %7s  trace\n", "heap", "util", "ceiling");
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const result_t *result = &run->results[i];
        if (result->status != VALID)
            continue;
        for (part_t part = 0; part < PART_COUNT; part++)
            printf("%10" PRIu64 "   ", result->waste.bytes[part]);
        printf("%10" PRIu64 " %6.1f%% %6.1f%%  ", result->heap_size, 100 * result->utilization,
               100 * result->waste.ceiling);
        print_trace_name(experiment->suite.traces[i]);
    }
    printf("Padding rounds each payload up to %zu bytes; the ceiling is a heap with nothing else.\n"
           "Unused lies above the last block, and later is growth after the peak.\n"
           "Overhead against holes is inferred from addresses: overhead is the usual gap after a\n"
           "block of that size. Holes are all other gaps, the allocator's own tables included.\n",
           run->allocator->edition->alignment);
}

static void print_latency(const experiment_t *experiment, const run_t *run) {
    printf("\nLatency of one operation under %s, in ns:\n%9s %9s %10s %11s  trace\n",
           run->allocator->name, "median", "99.9%", "worst", "at line");
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const trace_t *trace = experiment->suite.traces[i];
        const latency_t *latency = &run->results[i].latency;
        if (run->results[i].status != VALID)
            continue;
        printf("%9.0f %9.0f %10.0f %11" PRIu32 "  ", latency->median, latency->p999, latency->worst,
               trace->lines[latency->worst_op]);
        print_trace_name(trace);
    }
}

void print_explanation_of_score(const outcome_t *outcome, const run_t *run) {
    if (run->allocator->backing == ON_MEMLIB)
        print_waste(outcome->experiment, run);
    if (run->allocator->backing != PRELOADED && outcome->experiment->rounds > 0)
        print_latency(outcome->experiment, run);
}
