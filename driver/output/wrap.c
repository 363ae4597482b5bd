#include "driver/output/text.h"

#include "support/escape.h"

enum { WIDTH = 100 };

size_t print_wrapped(const char *text, int indent) {
    size_t lines = 0;
    for (size_t room = (size_t)(WIDTH - indent); *text != '\0'; lines++) {
        size_t length = strlen(text);
        const char *blank = length > room ? memrchr(text, ' ', room + 1) : NULL;
        length = blank != NULL   ? (size_t)(blank - text)
                 : length > room ? strcspn(text, " ")
                                 : length;
        SCOPED char *line = format("%.*s", (int)length, text);
        put_plain(stdout, line);
        text += length + strspn(text + length, " ");
        printf("\n%*s", *text != '\0' ? indent : 0, "");
    }
    return lines;
}

void print_trace_name(const trace_t *trace) {
    put_plain(stdout, trace->path);
    printf(trace->remark != NULL ? " (%s)\n" : "\n", trace->remark);
}
