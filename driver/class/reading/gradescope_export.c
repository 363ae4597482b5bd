/* The file is YAML, but only this much of it is read, so its indentation is enough to go by:
 *
 *     submission_7:
 *       :submitters:
 *       - :name: Ann
 *         :sid: '41'
 *         :email: ann@example.edu
 *       :score: 0
 */
#include "driver/class/reading/gradescope_export.h"

static const char PREFIX[] = "submission_";

static bool is_submission_name(const char *name) {
    return has_start(name, PREFIX) && is_number(name + strlen(PREFIX));
}

bool read_gradescope_name(const char *path, uploads_t *uploads) {
    if (!is_submission_name(base_name(path)))
        return false;
    replace_text(&uploads_add(uploads, path)->name, copy_text(base_name(path)));
    return true;
}

/* ---- Values ---- */

/* Within single quotes a quote is doubled. Within double ones it has a backslash before it. */
static char *unquoted(const char *text) {
    const char quote = *text;
    char *value = allocate(strlen(text), 1);
    char *out = value;
    for (const char *at = text + 1; *at != '\0'; at++) {
        const bool escapes = quote == '"' ? *at == '\\' && at[1] != '\0' : has_start(at, "''");
        if (escapes)
            at++;
        else if (*at == quote)
            break;
        *out++ = *at;
    }
    return value;
}

static char *value_of(const char *text) {
    text += strspn(text, " ");
    if (*text == '\'' || *text == '"')
        return unquoted(text);
    const char *end = text + strlen(text);
    while (end > text && end[-1] == ' ')
        end--;
    char *value = copy_between(text, end);
    if (is_among(value, "~ null"))
        *value = '\0';
    return value;
}

/* Some exports lack the colon in front of a key. NULL if the line has another. */
static const char *after_key(const char *line, const char *key) {
    if (*line == ':')
        line++;
    return has_start(line, key) && line[strlen(key)] == ':' ? line + strlen(key) + 1 : NULL;
}

/* ---- Lines ---- */

typedef struct {
    metadata_t metadata;
    listed_submission_t *submission; /* that is being read, or NULL */
    size_t key_depth;                /* of its own keys; 0 until the first */
    bool in_submitters;
    bool has_id; /* the last submitter */
} parser_t;

static void start_submission(parser_t *parser, const char *line) {
    SCOPED char *name = copy_between(line, strchrnul(line, ':'));
    metadata_t *metadata = &parser->metadata;
    *parser = (parser_t){.metadata = *metadata};
    if (is_submission_name(name)) {
        APPEND(metadata->items, metadata->count, (listed_submission_t){.name = copy_text(name)});
        parser->submission = &metadata->items[metadata->count - 1];
    }
}

static void read_submitters_line(parser_t *parser, const char *line) {
    strings_t *students = &parser->submission->students;
    if (has_start(line, "- ")) {
        strings_add(students, "");
        parser->has_id = false;
        line += strlen("- ");
    }
    const char *id = after_key(line, "sid");
    const char *text = id != NULL ? id : after_key(line, "email");
    if (text == NULL || students->count == 0 || parser->has_id)
        return;
    SCOPED char *value = value_of(text);
    if (*value != '\0') {
        replace_text(&students->items[students->count - 1], copy_text(value));
        parser->has_id = id != NULL;
    }
}

static void read_line(parser_t *parser, const char *line) {
    const size_t depth = strspn(line, " ");
    line += depth;
    if (*line != '\0' && depth == 0)
        start_submission(parser, line);
    if (*line == '\0' || depth == 0 || parser->submission == NULL)
        return;
    if (parser->key_depth == 0)
        parser->key_depth = depth;
    if (depth == parser->key_depth && *line != '-')
        parser->in_submitters = after_key(line, "submitters") != NULL;
    else if (parser->in_submitters)
        read_submitters_line(parser, line);
}

metadata_t metadata_parse(const char *text) {
    SCOPED_LIST strings_t lines = split_lines(text);
    parser_t parser = {0};
    for (size_t i = 0; i < lines.count; i++)
        read_line(&parser, lines.items[i]);
    return parser.metadata;
}

void metadata_free(metadata_t *metadata) {
    for (size_t i = 0; i < metadata->count; i++) {
        free(metadata->items[i].name);
        strings_free(&metadata->items[i].students);
    }
    free(metadata->items);
}
