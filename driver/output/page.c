#include "driver/output/page.h"

#include "driver/output/heap_timeline.h"
#include "support/output.h"

/* Bytes of heap history in the whole page, and for one allocator on one trace. */
static const size_t PAGE_BUDGET = 8 << 20;
static const size_t VIEW_BUDGET = 3 << 20;

extern const embedded_t page_files[];

void write_page(const char *path, const char *template_name,
                void (*put_data)(json_t *json, const void *context), const void *context) {
    output_t output = output_open(path);
    const char *text = (const char *)embedded_named(page_files, template_name)->bytes;
    for (const char *open = strstr(text, "{{"); open != NULL; open = strstr(text, "{{")) {
        const char *close = strstr(open, "}}");
        SCOPED char *name = copy_between(open + strlen("{{"), close);
        const embedded_t *file = embedded_named(page_files, name);
        fwrite(text, 1, (size_t)(open - text), output.stream);
        if (file != NULL)
            fwrite(file->bytes, 1, file->length, output.stream);
        else
            put_data(&(json_t){.out = output.stream}, context);
        text = close + strlen("}}");
    }
    fputs(text, output.stream);
    output_close(&output);
}

static void put_results_and_heaps(json_t *json, const void *context) {
    const outcome_t *outcome = context;
    const entry_t *end = outcome->entries + outcome->count;
    size_t views = 0;
    for (const entry_t *entry = outcome->entries; entry < end; entry++)
        if (entry->run->allocator->backing == ON_MEMLIB)
            views += entry->run->suite.count;
    const size_t budget = min_u64(PAGE_BUDGET / max_u64(views, 1), VIEW_BUDGET);

    json_object(json, NULL);
    write_json(json, "results", outcome);
    json_list(json, "histories");
    for (const entry_t *entry = outcome->entries; entry < end; entry++) {
        json_tall_list(json, NULL);
        for (size_t i = 0; i < entry->run->suite.count; i++)
            write_timeline(json_value(json, NULL), entry, i, budget);
        json_end(json);
    }
    json_end(json);
    json_end(json);
}

void write_report(const char *path, const outcome_t *outcome) {
    write_page(path, "page.html", put_results_and_heaps, outcome);
}
