#include "driver/output/report.h"

#include <stdio.h>

#include "driver/output/heap_timeline.h"
#include "driver/output/json.h"
#include "driver/output/page_template.h"
#include "support/numbers.h"

/* Bytes of heap history in the whole page, and for one allocator on one trace. */
static const size_t PAGE_BUDGET = 8 << 20;
static const size_t VIEW_BUDGET = 3 << 20;

static void put_data(FILE *out, const void *context) {
    const outcome_t *outcome = context;
    const experiment_t *experiment = outcome->experiment;
    const run_t *end = experiment->runs + experiment->run_count;
    size_t views = 0;
    for (const run_t *run = experiment->runs; run < end; run++)
        views += run->allocator->backing == ON_MEMLIB ? experiment->suite.count : 0;
    const size_t budget = min_u64(PAGE_BUDGET / max_u64(views, 1), VIEW_BUDGET);

    fputs("{\"results\": ", out);
    write_json(out, outcome);
    fputs(", \"histories\": [", out);
    for (const run_t *run = experiment->runs; run < end; run++) {
        fputs(run == experiment->runs ? "[" : ",[", out);
        for (size_t i = 0; i < experiment->suite.count; i++) {
            fputs(i == 0 ? "\n" : ",\n", out);
            write_timeline(out, experiment->suite.traces[i], &run->results[i],
                           run->allocator->edition->alignment, budget);
        }
        fputs("]", out);
    }
    fputs("]}", out);
}

void write_report(const char *path, const outcome_t *outcome) {
    write_page(path, "page.html", put_data, outcome);
}
