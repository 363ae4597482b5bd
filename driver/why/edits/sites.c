/* The compiler says which edits are no C. */
#include "driver/why/edits/sites.h"

#include "driver/why/edits/slips.h"

enum { MOST_EDITS = 6000, LONGEST_SITE = 80 /* tokens */ };

typedef enum { SITE_VALUE, SITE_CONDITION, SITE_STATEMENT } site_kind_t;

typedef struct {
    edits_t *edits;
    const char *path;
    const char *code;        /* the source without its comments and literals */
    const token_t *function; /* the name of the one that is being read */
} finder_t;

/* ---- The edits of one site ---- */

/* The tokens on one line, with `changed` (which may be NULL) replaced. */
static char *spell(const finder_t *finder, const token_t *first, const token_t *end,
                   const token_t *changed, const char *replacement) {
    const char *source = finder->edits->source; /* in which literals are whole */
    char *text = NULL;
    for (const token_t *token = first; token < end; token++) {
        if (token == changed)
            add_text(&text, "%s ", replacement);
        else
            add_text(&text, "%.*s ", (int)strlen(token->text), source + token->offset);
    }
    return text;
}

static char *describe_change(const token_t *token, const char *replacement) {
    if (*replacement == '\0')
        return format("without the `%s`", token->text);
    return format("with `%s` in place of `%s`", replacement, token->text);
}

static void add_token_edits(finder_t *finder, const token_t *first, const token_t *end) {
    for (const token_t *token = first; token < end; token++) {
        SCOPED_LIST strings_t meant = tokens_meant(finder->code, first, token);
        for (size_t i = 0; i < meant.count; i++) {
            const edit_t edit = {
                .line = token->line,
                .text = spell(finder, first, end, token, meant.items[i]),
                .description = describe_change(token, meant.items[i]),
            };
            edits_add(finder->edits, edit);
        }
    }
}

static void add_drastic_edit(finder_t *finder, const token_t *first, const token_t *end,
                             site_kind_t kind) {
    edit_t edit = {.line = first->line, .is_drastic = true};
    if (kind == SITE_CONDITION) {
        SCOPED char *test = spell(finder, first, end, NULL, NULL);
        edit.text = format("!(%s)", test);
        edit.description = format("with the opposite test");
    } else {
        edit.text = format("0");
        edit.description = format("without this statement");
    }
    edits_add(finder->edits, edit);
}

static bool is_editable(const finder_t *finder, const token_t *first, const token_t *end) {
    if (end <= first || end - first > LONGEST_SITE)
        return false;
    const bool is_initializer = token_is(first, "{ \"");
    const bool spans_directive =
        memchr(finder->code + first->offset, '#', end->offset - first->offset) != NULL;
    return !is_initializer && !only_debugs(first) && !spans_directive;
}

static void add_site(finder_t *finder, const token_t *first, const token_t *end, site_kind_t kind) {
    edits_t *edits = finder->edits;
    if (edits->edit_count > MOST_EDITS || !is_editable(finder, first, end))
        return;
    const token_t *last = end - 1;
    const site_t site = {
        .place = place_create(finder->function->text, finder->path, first->line),
        .function = finder->function->offset,
        .start = first->offset,
        .end = last->offset + strlen(last->text),
        .first_edit = edits->edit_count,
        .is_statement = kind == SITE_STATEMENT,
    };
    APPEND(edits->sites, edits->site_count, site);
    add_token_edits(finder, first, end);
    if (kind != SITE_VALUE)
        add_drastic_edit(finder, first, end, kind);
}

/* ---- Statements. Each reader returns the last token that it has read. ---- */

static bool starts_declaration(const token_t *token) {
    const token_t *next = token + 1;
    while (token_is(next, "*"))
        next++;
    return is_name(token) && is_name(next);
}

static const token_t *read_declaration(finder_t *finder, const token_t *token) {
    const token_t *end = skip_to(token, ";");
    if (token_is(token, "static enum")) /* their values have to be constant */
        return end;
    const token_t *equals = skip_to(token, "= ;");
    while (equals < end) {
        const token_t *value = equals + 1;
        add_site(finder, value, skip_to(value, ", ;"), SITE_VALUE);
        equals = skip_to(value, "= ;");
    }
    return end;
}

/* A declaration or an expression. */
static const token_t *read_simple(finder_t *finder, const token_t *token) {
    if (starts_declaration(token))
        return read_declaration(finder, token);
    const token_t *end = skip_to(token, "; {");
    if (token_is(end, "; )"))
        add_site(finder, token, end, SITE_STATEMENT);
    return end;
}

/* The part in parentheses of an if, a while, a switch or a for. */
static const token_t *read_control(finder_t *finder, const token_t *keyword) {
    const token_t *inside = keyword + 2;
    const token_t *close = skip_to(inside, ")");
    const token_t *test = token_is(keyword, "for") ? read_simple(finder, inside) + 1 : inside;
    const token_t *end_of_test = test < close ? skip_to(test, ";") : close;
    add_site(finder, test, end_of_test, token_is(keyword, "switch") ? SITE_VALUE : SITE_CONDITION);
    if (end_of_test < close) /* a for's third part */
        add_site(finder, end_of_test + 1, close, SITE_STATEMENT);
    return close;
}

/* Reads a statement, or as much of it as comes before those inside it. */
static const token_t *read_statement(finder_t *finder, const token_t *token) {
    if (token_is(token, "{ } ; else do break continue"))
        return token;
    if (token_is(token, "case default goto") || token_is(token + 1, ":"))
        return skip_to(token, ": ;");
    if (token_is(token, "return")) {
        const token_t *end = skip_to(token, ";");
        add_site(finder, token + 1, end, SITE_VALUE);
        return end;
    }
    if (token_is(token, "if while switch for") && token_is(token + 1, "("))
        return read_control(finder, token);
    return read_simple(finder, token);
}

/* ---- Functions ---- */

static void read_function(finder_t *finder, const function_t *function) {
    finder->function = function->name;
    const token_t *token = function->body;
    while (token < function->end)
        token = read_statement(finder, token) + 1;
}

edits_t find_edits(const char *path, bool in_checkers_too) {
    edits_t edits = {.source = read_file(path, NULL)};
    outline_t outline = outline_read(path);
    finder_t finder = {.edits = &edits, .path = path, .code = outline.code};
    for (size_t i = 0; i < outline.function_count; i++)
        if (in_checkers_too || !is_checker(outline.functions[i].name->text))
            read_function(&finder, &outline.functions[i]);
    outline_destroy(&outline);
    return edits;
}
