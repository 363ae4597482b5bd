#include "driver/output/wrap.h"

#include "support/escape.h"

enum { WIDTH = 100 };

/* A word that is too long for a line gets one to itself, unbroken. */
static size_t length_of_line(const char *text, size_t room) {
    if (strlen(text) <= room)
        return strlen(text);
    const char *blank = memrchr(text, ' ', room + 1);
    return blank != NULL ? (size_t)(blank - text) : strcspn(text, " ");
}

size_t print_wrapped(const char *text, int indent) {
    size_t lines = 0;
    while (*text != '\0') {
        const size_t length = length_of_line(text, (size_t)(WIDTH - indent));
        SCOPED char *line = format("%.*s", (int)length, text);
        if (lines > 0)
            printf("%*s", indent, "");
        put_plain(stdout, line);
        printf("\n");
        lines++;
        text += length;
        text += strspn(text, " ");
    }
    return lines;
}

void print_trace_name(const trace_t *trace) {
    put_plain(stdout, trace->path);
    if (trace->remark != NULL)
        printf(" (%s)", trace->remark);
    printf("\n");
}
