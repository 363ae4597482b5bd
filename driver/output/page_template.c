#include "driver/output/page_template.h"

#include <stdlib.h>
#include <string.h>

#include "support/files.h"
#include "support/memory.h"
#include "support/output.h"

extern const embedded_t page_files[];

void write_page(const char *path, const char *template_name, page_data_t *put_data,
                const void *context) {
    output_t output = output_open(path);
    const char *text = (const char *)embedded_named(page_files, template_name)->bytes;
    for (const char *open; (open = strstr(text, "{{")) != NULL;) {
        const char *close = strstr(open, "}}");
        char *name = format("%.*s", (int)(close - open - 2), open + 2);
        const embedded_t *file = embedded_named(page_files, name);
        free(name);
        fwrite(text, 1, (size_t)(open - text), output.stream);
        if (file != NULL)
            fwrite(file->bytes, 1, file->length, output.stream);
        else
            put_data(output.stream, context);
        text = close + 2;
    }
    fputs(text, output.stream);
    output_close(&output);
}
