#include "driver/output/json_fields.h"

#include <inttypes.h>
#include <stddef.h>

#include "config.h"
#include "support/escape.h"

enum { JSON_FORMAT = 1 };

void open_document(FILE *out) {
    fprintf(out, "{\"format\": %d", JSON_FORMAT);
    put_text(out, "version", SEGFIT_VERSION);
}

void put_text(FILE *out, const char *name, const char *text) {
    fprintf(out, ", \"%s\": ", name);
    put_json(out, text);
}

void put_real(FILE *out, const char *name, bool known, double value) {
    fprintf(out, ", \"%s\": ", name);
    if (known)
        fprintf(out, "%.12g", value);
    else
        fputs("null", out);
}

void put_count(FILE *out, const char *name, uint64_t value) {
    fprintf(out, ", \"%s\": %" PRIu64, name, value);
}

void put_truth(FILE *out, const char *name, bool value) {
    fprintf(out, ", \"%s\": %s", name, value ? "true" : "false");
}

void put_texts(FILE *out, const char *name, const strings_t *texts) {
    fprintf(out, ", \"%s\": [", name);
    for (size_t i = 0; i < texts->count; i++) {
        fputs(i > 0 ? ", " : "", out);
        put_json(out, texts->items[i]);
    }
    fputc(']', out);
}
