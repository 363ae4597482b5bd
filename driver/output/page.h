/* Results as one self-contained HTML page. Its markup, style and script are in page/. */
#pragma once

#include "driver/output/json.h"

/* In the template, {{NAME}} stands for the file of that name, and {{data}} for what put_data
 * writes. */
void write_page(const char *path, const char *template_name,
                void (*put_data)(json_t *json, const void *context), const void *context);

void write_report(const char *path, const outcome_t *outcome);

/* heap_timeline.c: one heap through one trace, in about `budget` bytes at most, or null if the
 * result has no placements. If every block fits, the page can step through every operation.
 * Otherwise it gets a few frames: how full each cell of the heap is, and one block from each. */
void write_timeline(FILE *out, const entry_t *entry, size_t index, size_t budget);
