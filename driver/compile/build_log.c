#include "driver/compile/build_log.h"

#include "support/common.h"

typedef enum { LINE_OTHER, LINE_NOTE, LINE_WARNING, LINE_ERROR } line_kind_t;

/* The first of these in a line decides, since the rest of it may quote the user's own words. */
static const struct {
    const char *label;
    line_kind_t kind;
} LABELS[] = {
    {": note: ", LINE_NOTE},
    {": warning: ", LINE_WARNING},
    {": error: ", LINE_ERROR},
    {": fatal error: ", LINE_ERROR},
    {": Error: ", LINE_ERROR},
    {": multiple definition of ", LINE_ERROR},
    {": undefined reference to ", LINE_ERROR},
};

/* gcc indents the source that it quotes. clang does not, but puts a caret under it. */
static bool quotes_source(const strings_t *lines, size_t index) {
    const char *next = index + 1 < lines->count ? lines->items[index + 1] : "";
    const bool is_underlined = strchr(next, '^') != NULL && next[strspn(next, " \t~^")] == '\0';
    return isblank((unsigned char)*lines->items[index]) || is_underlined;
}

static line_kind_t kind_of(const strings_t *lines, size_t index) {
    if (quotes_source(lines, index))
        return LINE_OTHER;
    SCOPED char *line = format(": %s", lines->items[index]); /* a label may also come first */
    line_kind_t kind = LINE_OTHER;
    const char *earliest = line + strlen(line);
    for (size_t i = 0; i < COUNT_OF(LABELS); i++) {
        const char *at = strstr(line, LABELS[i].label);
        if (at != NULL && at < earliest) {
            earliest = at;
            kind = LABELS[i].kind;
        }
    }
    return kind;
}

char *first_build_error(const char *log) {
    SCOPED_LIST strings_t lines = split_lines(log);
    for (size_t i = 0; i < lines.count; i++)
        if (kind_of(&lines, i) == LINE_ERROR)
            return copy_text(lines.items[i]);
    return copy_text(lines.items[0]);
}

strings_t build_warnings(const char *log) {
    SCOPED_LIST strings_t lines = split_lines(log);
    strings_t warnings = {0};
    for (size_t i = 0; i < lines.count; i++)
        if (kind_of(&lines, i) == LINE_WARNING)
            strings_add(&warnings, lines.items[i]);
    return warnings;
}
