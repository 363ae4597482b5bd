#include "support/json_writer.h"

#include <inttypes.h>
#include <math.h>

#include "support/escape.h"

FILE *json_value(json_t *json, const char *name) {
    const bool follows = json->open[json->depth].has_items;
    json->open[json->depth].has_items = true;
    if (json->open[json->depth].tall)
        fprintf(json->out, "%s\n%*s", follows ? "," : "", json->depth, "");
    else if (follows)
        fputs(", ", json->out);
    if (name != NULL)
        fprintf(json->out, "\"%s\": ", name);
    return json->out;
}

static void begin(json_t *json, const char *name, const char brackets[2], bool tall) {
    fputc(brackets[0], json_value(json, name));
    json->depth++;
    json->open[json->depth].closer = brackets[1];
    json->open[json->depth].has_items = false;
    json->open[json->depth].tall = tall;
}

void json_object(json_t *json, const char *name) {
    begin(json, name, "{}", false);
}

void json_list(json_t *json, const char *name) {
    begin(json, name, "[]", false);
}

void json_tall_list(json_t *json, const char *name) {
    begin(json, name, "[]", true);
}

void json_end(json_t *json) {
    fputc(json->open[json->depth--].closer, json->out);
    if (json->depth == 0)
        fputc('\n', json->out);
}

void json_text(json_t *json, const char *name, const char *text) {
    put_json(json_value(json, name), text);
}

void json_real(json_t *json, const char *name, double value) {
    fprintf(json_value(json, name), isfinite(value) ? "%.12g" : "null", value);
}

void json_count(json_t *json, const char *name, uint64_t value) {
    fprintf(json_value(json, name), "%" PRIu64, value);
}

void json_truth(json_t *json, const char *name, bool value) {
    fputs(value ? "true" : "false", json_value(json, name));
}

void json_answer(json_t *json, const char *name, answer_t answer) {
    if (answer == ANSWER_UNKNOWN)
        json_text(json, name, NULL);
    else
        json_truth(json, name, answer == ANSWER_YES);
}

void json_texts(json_t *json, const char *name, const strings_t *texts) {
    json_list(json, name);
    for (size_t i = 0; i < texts->count; i++)
        json_text(json, NULL, texts->items[i]);
    json_end(json);
}
