#include "driver/output/report.h"

#include <stdio.h>
#include <string.h>

#include "driver/output/heap_timeline.h"
#include "driver/output/json.h"
#include "support/files.h"
#include "support/numbers.h"
#include "support/output.h"

extern const embedded_t page_files[];

/* Bytes of heap history in the whole page, and for one allocator on one trace. */
static const size_t PAGE_BUDGET = 8 << 20;
static const size_t VIEW_BUDGET = 3 << 20;

static void put_data(FILE *out, const outcome_t *outcome) {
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
            write_timeline(out, experiment->suite.traces[i], &run->results[i], budget);
        }
        fputs("]", out);
    }
    fputs("]}", out);
}

static const embedded_t *page_file(const char *name, size_t length) {
    for (const embedded_t *file = page_files; file->name != NULL; file++)
        if (strlen(file->name) == length && memcmp(file->name, name, length) == 0)
            return file;
    return NULL;
}

/* In page.html, {{NAME}} stands for the file of that name, and {{data}} for the results. */
void write_report(const char *path, const outcome_t *outcome) {
    output_t output = output_open(path);
    const char *text = (const char *)page_file("page.html", strlen("page.html"))->bytes;
    for (const char *open; (open = strstr(text, "{{")) != NULL;) {
        const char *close = strstr(open, "}}");
        const embedded_t *file = page_file(open + 2, (size_t)(close - open - 2));
        fwrite(text, 1, (size_t)(open - text), output.stream);
        if (file != NULL)
            fwrite(file->bytes, 1, file->length, output.stream);
        else
            put_data(output.stream, outcome);
        text = close + 2;
    }
    fputs(text, output.stream);
    output_close(&output);
}
