#include "driver/lab/c_text.h"

static const char BLANKS[] = " \t\r\n\\";

/* ---- Reading ---- */

static char *blank_until(char *from, const char *to) {
    for (; from < to; from++)
        if (*from != '\n')
            *from = ' ';
    return from;
}

/* The first `stop` or line end that no backslash escapes. */
static char *find_unescaped(char *at, char stop) {
    for (; *at != '\0' && *at != stop && *at != '\n'; at++) {
        if (has_start(at, "\\\r\n"))
            at += 2;
        else if (at[0] == '\\' && at[1] != '\0')
            at++;
    }
    return at;
}

static bool follows_include(const char *code, const char *quote) {
    const size_t length = strlen("include");
    while (quote > code && isblank((unsigned char)quote[-1]))
        quote--;
    return (size_t)(quote - code) >= length && has_start(quote - length, "include");
}

/* Blanks the comment or literal that starts at `at`, if one does, and returns where to go on. */
static char *blank_next(const char *code, char *at) {
    if (has_start(at, "/*")) {
        const char *close = strstr(at + 2, "*/");
        return blank_until(at, close != NULL ? close + 2 : at + strlen(at));
    }
    if (has_start(at, "//"))
        return blank_until(at, find_unescaped(at, '\n'));
    if (*at != '"' && *at != '\'')
        return at + 1;
    char *closing = find_unescaped(at + 1, *at);
    if (!follows_include(code, at))
        blank_until(at + 1, closing);
    return *closing != '\0' ? closing + 1 : closing;
}

char *source_read(const char *path) {
    static const char OPENERS[] = "/\"'";
    char *code = is_file(path) ? read_file(path, NULL) : NULL;
    if (code == NULL)
        return NULL;
    for (char *at = strpbrk(code, OPENERS); at != NULL; at = strpbrk(at, OPENERS))
        at = blank_next(code, at);
    return code;
}

/* ---- Searching ---- */

static bool in_name(char c) {
    return isalnum((unsigned char)c) || c == '_';
}

static bool starts_with_tokens(const char *code, const char *tokens) {
    while (*tokens != '\0') {
        const size_t length = strcspn(tokens, " ");
        if (strncmp(code, tokens, length) != 0 ||
            (in_name(tokens[length - 1]) && in_name(code[length])))
            return false;
        code += length + strspn(code + length, BLANKS);
        tokens += length + strspn(tokens + length, " ");
    }
    return true;
}

const char *source_find(const char *code, const char *tokens) {
    if (code == NULL)
        return NULL;
    for (const char *at = strchr(code, *tokens); at != NULL; at = strchr(at + 1, *tokens)) {
        const bool within_a_name = at > code && in_name(at[-1]) && in_name(*at);
        if (!within_a_name && starts_with_tokens(at, tokens))
            return at;
    }
    return NULL;
}

const char *source_after(const char *at, const char *token) {
    at += strlen(token);
    return at + strspn(at, BLANKS);
}

bool source_has(const char *path, const char *tokens) {
    SCOPED char *code = source_read(path);
    return source_find(code, tokens) != NULL;
}

uint64_t source_line(const char *code, const char *at) {
    uint64_t line = 1;
    for (; code < at; code++)
        if (*code == '\n')
            line++;
    return line;
}

const char *source_body(const char *code, const char *function) {
    SCOPED char *start = format("%s (", function);
    for (const char *at = source_find(code, start); at != NULL; at = source_find(at + 1, start)) {
        const char *close = strchr(at, ')');
        if (close != NULL && *source_after(close, ")") == '{')
            return source_after(source_after(close, ")"), "{");
    }
    return NULL;
}

/* ---- Includes ---- */

char *source_sibling(const char *path, const char *name) {
    if (*name == '/')
        return copy_text(name);
    return format("%.*s%s", (int)(base_name(path) - path), path, name);
}

char *source_of_header(const char *header) {
    const char *dot = strrchr(header, '.');
    return format("%.*s.c", (int)(dot != NULL ? (size_t)(dot - header) : strlen(header)), header);
}

strings_t source_includes(const char *path) {
    static const char INCLUDE[] = "# include \"";
    SCOPED char *code = source_read(path);
    strings_t names = {0};
    for (const char *at = source_find(code, INCLUDE); at != NULL; at = source_find(at, INCLUDE)) {
        at = without_dot(strchr(at, '"') + 1);
        strings_take(&names, copy_between(at, at + strcspn(at, "\"\n")));
    }
    return names;
}

static void add_with_includes(strings_t *files, const char *path) {
    if (!is_file(path))
        return;
    for (size_t i = 0; i < files->count; i++)
        if (same_file(path, files->items[i]))
            return;
    strings_add(files, path);
    SCOPED_LIST strings_t names = source_includes(path);
    for (size_t i = 0; i < names.count; i++) {
        SCOPED char *included = source_sibling(path, names.items[i]);
        add_with_includes(files, included);
    }
}

strings_t source_with_includes(const char *path) {
    strings_t files = {0};
    add_with_includes(&files, path);
    return files;
}

char *source_read_whole(const char *path) {
    SCOPED_LIST strings_t files = source_with_includes(path);
    char *whole = copy_text("");
    for (size_t i = 0; i < files.count; i++) {
        SCOPED char *code =
            i == 0 || has_ending(files.items[i], ".c") ? source_read(files.items[i]) : NULL;
        add_text(&whole, "%s\n", code != NULL ? code : "");
    }
    return whole;
}

/* ---- Tokens ---- */

static const char *end_of_token(const char *at) {
    static const char *const OPERATORS[] = {"<<=", ">>=", "->", "++", "--", "<<", ">>",
                                            "<=",  ">=",  "==", "!=", "&&", "||", "+=",
                                            "-=",  "*=",  "/=", "%=", "&=", "|=", "^="};
    if (*at == '"' || *at == '\'') {
        const char *closing = find_unescaped((char *)at + 1, *at);
        return *closing != '\0' ? closing + 1 : closing;
    }
    if (in_name(*at)) {
        const bool is_numeral = isdigit((unsigned char)*at);
        while (in_name(*at) || (is_numeral && *at == '.'))
            at++;
        return at;
    }
    for (size_t i = 0; i < COUNT_OF(OPERATORS); i++)
        if (has_start(at, OPERATORS[i]))
            return at + strlen(OPERATORS[i]);
    return at + 1;
}

token_t *source_tokens(const char *code) {
    enum { END_MARKS = 4 };
    token_t *tokens = allocate(strlen(code) + END_MARKS, sizeof *tokens);
    size_t count = 0;
    uint32_t line = 1;
    for (const char *at = code; *at != '\0';) {
        const char *end = *at == '#' ? find_unescaped((char *)at, '\n') : end_of_token(at);
        if (*at != '#' && strchr(BLANKS, *at) == NULL)
            tokens[count++] = (token_t){
                .text = copy_between(at, end), .offset = (size_t)(at - code), .line = line};
        line += (uint32_t)source_line(at, end) - 1;
        at = end;
    }
    for (size_t i = 0; i < END_MARKS; i++)
        tokens[count + i] = (token_t){.text = "", .offset = strlen(code), .line = line};
    return tokens;
}

void tokens_free(token_t *tokens) {
    for (const token_t *token = tokens; *token->text != '\0'; token++)
        free((char *)token->text);
    free(tokens);
}

bool token_is(const token_t *token, const char *texts) {
    return is_among(*token->text == '"' ? "\"" : token->text, texts);
}
