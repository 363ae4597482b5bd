/* Results as one self-contained HTML page. Its markup, style and script are in page/. */
#pragma once

#include "driver/output/json.h"

/* In the template, {{NAME}} stands for the file of that name, and {{data}} for what put_data
 * writes. */
void write_page(const char *path, const char *template_name,
                void (*put_data)(json_t *json, const void *context), const void *context);

void write_report(const char *path, const outcome_t *outcome);
