/* The source is split into tokens, never understood: the compiler says which edits are no C. */
#include "driver/why/edits.h"

#include "driver/load/build.h"
#include "driver/load/c_text.h"
#include "support/temporary.h"

enum { MOST_EDITS = 6000, LONGEST_SITE = 80, MOST_COMPILES = 6 };

typedef enum { SITE_VALUE, SITE_CONDITION, SITE_STATEMENT } site_kind_t;

typedef struct {
    edits_t *edits;
    const char *path, *code;
    const token_t *function;
} finder_t;

/* ---- The edits of one site ---- */

/* Each operator, and what a slip of the hand or the mind may have turned into it. */
static const char *const MISTAKEN[][2] = {
    {"<", "<= > >= !="}, {"<=", "< > >= =="}, {">", ">= < <= !="}, {">=", "> < <= =="},
    {"==", "!= <= >="},  {"!=", "== < >"},    {"+", "- *"},        {"-", "+"},
    {"*", "/ +"},        {"/", "* %"},        {"%", "/"},          {"&", "| ^"},
    {"|", "& ^"},        {"^", "& |"},        {"&&", "||"},        {"||", "&&"},
    {"<<", ">>"},        {">>", "<<"},        {"+=", "-= ="},      {"-=", "+= ="},
    {"|=", "&= ="},      {"&=", "|="},        {"<<=", ">>="},      {">>=", "<<="},
    {"++", "--"},        {"--", "++"},        {"true", "false"},   {"false", "true"},
};

static void add_edit(finder_t *finder, const token_t *at, char *text, char *description,
                     bool is_drastic) {
    edits_t *edits = finder->edits;
    const uint32_t site = (uint32_t)edits->site_count - 1;
    const edit_t *last = edits->edit_count > 0 ? &edits->edits[edits->edit_count - 1] : NULL;
    const int choice = last != NULL && last->site == site ? last->choice + 1 : 1;
    APPEND(edits->edits, edits->edit_count,
           (edit_t){site, choice, at->line, text, description, is_drastic, false});
}

/* The tokens on one line, with `changed` (which may be NULL) replaced. */
static char *spell(const finder_t *finder, const token_t *first, const token_t *end,
                   const token_t *changed, const char *replacement) {
    char *text = NULL;
    for (const token_t *token = first; token < end; token++)
        add_text(&text, "%.*s ", (int)strlen(token == changed ? replacement : token->text),
                 token == changed ? replacement : finder->edits->source + token->offset);
    return text;
}

static bool is_name(const token_t *token) {
    return isalpha((unsigned char)*token->text) || *token->text == '_';
}

static bool is_constant(const finder_t *finder, const token_t *token) {
    SCOPED char *declared = format("const size_t %s =", token->text);
    SCOPED char *knob = format("ifndef %s", token->text); /* which any value should suit */
    const bool capitals = strpbrk(token->text, "abcdefghijklmnopqrstuvwxyz") == NULL;
    return is_name(token) && !token_is(token, "NULL") && !token_is(token + 1, "(") &&
           source_find(finder->code, knob) == NULL &&
           (capitals || source_find(finder->code, declared) != NULL);
}

static void add_other_numbers(strings_t *others, const char *text) {
    char *suffix = NULL;
    const uint64_t n = strtoull(text, &suffix, 0);
    const uint64_t near[] = {n + 1, n - 1, n * 2, n / 2, n * 2 + 1, n + 4, n - 4, n + 8, n - 8, 0};
    for (size_t i = 0; i < (n < 2 ? 2 : n < 4 ? 5 : COUNT_OF(near)); i++) {
        SCOPED char *other =
            format(text[1] == 'x' ? "%#llx%s" : "%llu%s", (unsigned long long)near[i], suffix);
        if (near[i] != n && near[i] <= 4 * n + 1 && !strings_contain(others, other))
            strings_add(others, other);
    }
}

/* What may have been meant in place of one token. `first` starts its site. */
static strings_t others_for(const finder_t *finder, const token_t *first, const token_t *token) {
    static const char *const opposites[] = {"next", "prev", "NEXT", "PREV",
                                            "succ", "pred", "SUCC", "PRED"};
    const bool follows_value = token > first && (isalnum((unsigned char)*token[-1].text) ||
                                                 token_is(token - 1, ") ]") || is_name(token - 1));
    const bool may_be_unary =
        token_is(token, "* & +") && (!follows_value || token_is(token + 1, ") *"));
    strings_t others = {0};
    for (size_t i = 0; i < COUNT_OF(MISTAKEN); i++)
        if (token_is(token, MISTAKEN[i][0]) && !may_be_unary)
            strings_add_words(&others, MISTAKEN[i][1]);
    if (token_is(token, "! ~"))
        strings_add(&others, "");
    if (isdigit((unsigned char)*token->text))
        add_other_numbers(&others, token->text);
    for (size_t i = 0; i < 2 && is_constant(finder, token); i++)
        strings_take(&others, format(i == 0 ? "(%s * 2)" : "(%s / 2)", token->text));
    for (size_t i = 0; i < COUNT_OF(opposites); i++) {
        const char *at = strstr(token->text, opposites[i]);
        SCOPED char *other = at == NULL ? NULL
                                        : format("%.*s%s%s", (int)(at - token->text), token->text,
                                                 opposites[i ^ 1], at + 4);
        if (other != NULL && source_find(finder->code, other) != NULL)
            strings_add(&others, other);
    }
    return others;
}

static void add_site(finder_t *finder, const token_t *first, const token_t *end, site_kind_t kind) {
    edits_t *edits = finder->edits;
    if (end <= first || end - first > LONGEST_SITE || edits->edit_count > MOST_EDITS ||
        token_is(first, "{ \" assert") || has_start(first->text, "dbg_") ||
        memchr(finder->code + first->offset, '#', end->offset - first->offset) != NULL)
        return;
    const place_t place = {finder->function->text, (char *)finder->path, first->line};
    const size_t past = end[-1].offset + strlen(end[-1].text);
    APPEND(edits->sites, edits->site_count,
           (site_t){place, first->offset, past, kind == SITE_STATEMENT, false});
    for (const token_t *token = first; token < end; token++) {
        SCOPED_LIST strings_t others = others_for(finder, first, token);
        for (char **other = others.items; other != NULL && *other != NULL; other++)
            add_edit(finder, token, spell(finder, first, end, token, *other),
                     **other == '\0' ? format("without the `%s`", token->text)
                                     : format("with `%s` in place of `%s`", *other, token->text),
                     false);
    }
    SCOPED char *whole = spell(finder, first, end, NULL, NULL);
    if (kind == SITE_CONDITION)
        add_edit(finder, first, format("!(%s)", whole), format("with the opposite test"), true);
    if (kind == SITE_STATEMENT)
        add_edit(finder, first, format("0"), format("without this statement"), true);
}

/* ---- Finding the sites ---- */

/* The first of these tokens outside brackets, or the bracket that closes them, or the end. */
static const token_t *skip_to(const token_t *token, const char *stops) {
    for (int depth = 0; *token->text != '\0' && (depth > 0 || !token_is(token, stops)); token++)
        if ((depth += token_is(token, "( [ {") - token_is(token, ") ] }")) < 0)
            break;
    return token;
}

static bool starts_declaration(const token_t *token) {
    const token_t *next = token + 1;
    while (token_is(next, "*"))
        next++;
    return is_name(token) && is_name(next);
}

/* A declaration or an expression. Returns the token that ends it. */
static const token_t *read_simple(finder_t *finder, const token_t *token) {
    const token_t *end = skip_to(token, starts_declaration(token) ? ";" : "; {");
    if (!starts_declaration(token) && token_is(end, "; )"))
        add_site(finder, token, end, SITE_STATEMENT);
    for (const token_t *at = token; starts_declaration(token) && !token_is(token, "static enum") &&
                                    (at = skip_to(at, "= ;")) < end;
         at++)
        add_site(finder, at + 1, skip_to(at + 1, ", ;"), SITE_VALUE);
    return end;
}

/* Reads a statement, or as much of it as comes before those inside it. Returns its last token. */
static const token_t *read_statement(finder_t *finder, const token_t *token) {
    if (token_is(token, "{ } ; else do break continue"))
        return token;
    if (token_is(token, "case default goto") || token_is(token + 1, ":"))
        return skip_to(token, ": ;");
    if (token_is(token, "return")) {
        add_site(finder, token + 1, skip_to(token, ";"), SITE_VALUE);
        return skip_to(token, ";");
    }
    if (!token_is(token, "if while switch for") || !token_is(token + 1, "("))
        return read_simple(finder, token);
    const token_t *close = skip_to(token + 2, ")");
    const token_t *test = token_is(token, "for") ? read_simple(finder, token + 2) + 1 : token + 2;
    const token_t *end = test < close ? skip_to(test, ";") : close;
    add_site(finder, test, end, token_is(token, "switch") ? SITE_VALUE : SITE_CONDITION);
    if (end < close)
        add_site(finder, end + 1, close, SITE_STATEMENT);
    return close;
}

static void find_sites(finder_t *finder, const token_t *token, bool in_checkers_too) {
    for (; *token->text != '\0'; token++) {
        const token_t *close =
            is_name(token) && token_is(token + 1, "(") ? skip_to(token + 2, ")") : token;
        if (close == token || !token_is(close, ")") || !token_is(close + 1, "{"))
            continue;
        const token_t *end = skip_to(close + 2, "}");
        const bool only_looks =
            strstr(token->text, "check") != NULL || strstr(token->text, "print") != NULL;
        finder->function = token;
        for (const token_t *at = close + 2; at < end && (in_checkers_too || !only_looks); at++)
            at = read_statement(finder, at);
        token = end - (*end->text == '\0');
    }
}

/* ---- Building them all ---- */

/* Each choice gets a line of its own, numbered so that the compiler's errors say which it is. */
enum { FIRST_EDIT_LINE = 1000000, FIRST_SITE_LINE = 2000000 };

static void write_edited(const edits_t *edits, const char *path) {
    SCOPED char *text = NULL;
    FILE *out = open_text(&text);
    size_t done = has_start(edits->source, "\xef\xbb\xbf") ? 3 : 0;
    fputs("int segfit_site(int); static int segfit_pick;\n", out);
    const edit_t *edit = edits->edits;
    for (uint32_t i = 0; i < edits->site_count; i++) {
        const site_t *site = &edits->sites[i];
        const char *cast = site->is_statement ? "(void)" : "";
        if (site->refused || site->start < done)
            continue;
        fprintf(out, "%.*s\n#line %u\n(segfit_pick = segfit_site(%u),", (int)(site->start - done),
                edits->source + done, FIRST_SITE_LINE + 100 * i, i);
        for (; edit < edits->edits + edits->edit_count && edit->site <= i; edit++)
            if (edit->site == i && !edit->refused)
                fprintf(out, "\n#line %td\nsegfit_pick == %d ? %s(%s) :",
                        FIRST_EDIT_LINE + (edit - edits->edits), edit->choice, cast, edit->text);
        fprintf(out, "\n#line %u\n%s(%.*s))\n#line 1\n", FIRST_SITE_LINE + 100 * i, cast,
                (int)(site->end - site->start), edits->source + site->start);
        done = site->end;
    }
    fputs(edits->source + done, out);
    fclose(out);
    write_file(path, text, strlen(text));
}

/* gcc reports an undeclared name only once in a function, so the edits that put in the same name
 * there go with this one. */
static void refuse_edit(edits_t *edits, edit_t *refused, const char *error) {
    refused->refused = true;
    if (memmem(error, strcspn(error, "\n"), "undeclared", strlen("undeclared")) == NULL)
        return;
    const char *function = edits->sites[refused->site].place.function;
    for (edit_t *edit = refused + 1; edit < edits->edits + edits->edit_count; edit++)
        edit->refused |= edits->sites[edit->site].place.function == function &&
                         strcmp(edit->description, refused->description) == 0;
}

/* False if the log blames nothing that could be left out. */
static bool drop_refused(edits_t *edits, const char *log) {
    bool dropped = false;
    for (const char *at = log; (at = strstr(at, "edited.c:")) != NULL; at++) {
        const size_t line = strtoul(at + strlen("edited.c:"), NULL, 10);
        const size_t site = (line - FIRST_SITE_LINE) / 100;
        const bool is_edit = line - FIRST_EDIT_LINE < edits->edit_count;
        if (is_edit)
            refuse_edit(edits, &edits->edits[line - FIRST_EDIT_LINE], at);
        else if (site < edits->site_count)
            edits->sites[site].refused = true;
        dropped |= is_edit || site < edits->site_count;
    }
    return dropped;
}

edits_t edits_prepare(const allocator_t *allocator, bool in_checkers_too) {
    const char *path = allocator->recipe.source;
    edits_t edits = {.source = read_file(path, NULL)};
    SCOPED char *code = source_read(path);
    if (code == NULL)
        return edits;
    find_sites(&(finder_t){&edits, path, code, NULL}, source_tokens(code), in_checkers_too);
    char *folder = temporary_folder();
    SCOPED char *edited = join_path(folder, "edited.c");
    bool hopeful = edits.site_count > 0;
    for (int i = 0; i < MOST_COMPILES && edits.build == NULL && hopeful; i++) {
        SCOPED char *log = NULL;
        write_edited(&edits, edited);
        edits.build = allocator_edited(allocator, edited, &log);
        hopeful = drop_refused(&edits, log);
    }
    temporary_remove(folder);
    return edits;
}
