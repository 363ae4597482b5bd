#include "driver/check/source_lines.h"

#include "driver/load/c_text.h"

char *source_text_at(const place_t *place) {
    SCOPED char *whole = is_file(place->path) ? read_file(place->path, NULL) : NULL;
    char *rest = whole;
    const char *line = NULL;
    for (uint32_t number = 0; number < place->line; number++)
        line = strsep(&rest, "\n");
    line = line != NULL ? line + strspn(line, " \t") : NULL;
    return line != NULL ? format("%.*s", (int)strcspn(line, "\r"), line) : NULL;
}

/* One statement that is no loop or choice, not counting assertions. */
static bool is_one_statement(const char *body) {
    size_t statements = 0;
    for (const char *at = body; *at != '}'; at = source_after(at + strcspn(at, ";{"), ";")) {
        const char *end = at + strcspn(at, ";{");
        if (*end != ';' || source_find(at, "while") == at || source_find(at, "if") == at)
            return false;
        statements += !has_start(at, "dbg_") && !has_start(at, "assert");
    }
    return statements <= 1;
}

static bool is_accessor(const place_t *place) {
    static strings_t accessors;
    static strings_t others;
    SCOPED char *key = format("%s:%s", place->path, place->function);
    if (!strings_contain(&accessors, key) && !strings_contain(&others, key)) {
        SCOPED char *code = source_read(place->path);
        const char *body = source_body(code, place->function);
        strings_add(body != NULL && is_one_statement(body) ? &accessors : &others, key);
    }
    return strings_contain(&accessors, key);
}

const place_t *past_accessors(const places_t *places) {
    for (size_t i = 0; i < places->count; i++)
        if (i + 1 == places->count || !is_accessor(&places->items[i]))
            return &places->items[i];
    return NULL;
}
