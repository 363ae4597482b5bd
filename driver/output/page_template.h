/* Makes one self-contained HTML file out of the files in page/. */
#ifndef SEGFIT_PAGE_TEMPLATE_H
#define SEGFIT_PAGE_TEMPLATE_H

#include <stdio.h>

/* Writes JSON that goes inside a script element, so its strings must come from put_json. */
typedef void page_data_t(FILE *out, const void *context);

/* In the template, {{NAME}} stands for the file of that name, and {{data}} for the JSON. */
void write_page(const char *path, const char *template_name, page_data_t *put_data,
                const void *context);

#endif
