#include "driver/load/c_text.h"

static const char BLANKS[] = " \t\r\n\\";

static char *blank_until(char *from, const char *to) {
    for (; from < to; from++)
        if (*from != '\n')
            *from = ' ';
    return from;
}

/* The first `stop` or line end that no backslash escapes. */
static char *find_unescaped(char *at, char stop) {
    for (; *at != '\0' && *at != stop && *at != '\n'; at++)
        if (*at == '\\' && at[1] != '\0')
            at += at[1] == '\r' && at[2] == '\n' ? 2 : 1;
    return at;
}

static bool is_header_name(const char *quote, const char *closing) {
    return closing - quote > 3 && closing[-2] == '.' && (closing[-1] == 'h' || closing[-1] == 'c');
}

char *source_read(const char *path) {
    char *code = is_file(path) ? read_file(path, NULL) : NULL;
    for (char *at = code; at != NULL && *at != '\0';) {
        if (at[0] == '/' && at[1] == '*') {
            const char *close = strstr(at + 2, "*/");
            at = blank_until(at, close != NULL ? close + 2 : at + strlen(at));
        } else if (at[0] == '/' && at[1] == '/') {
            at = blank_until(at, find_unescaped(at, '\n'));
        } else if (*at == '"' || *at == '\'') {
            char *closing = find_unescaped(at + 1, *at);
            if (!is_header_name(at, closing))
                blank_until(at + 1, closing);
            at = closing + (*closing != '\0');
        } else {
            at++;
        }
    }
    return code;
}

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
    for (const char *at = code; at != NULL && (at = strchr(at, *tokens)) != NULL; at++)
        if ((at == code || !in_name(*at) || !in_name(at[-1])) && starts_with_tokens(at, tokens))
            return at;
    return NULL;
}

const char *source_after(const char *at, const char *token) {
    at += strlen(token);
    return at + strspn(at, BLANKS);
}

char *source_sibling(const char *path, const char *name) {
    return format("%.*s%s", *name == '/' ? 0 : (int)(base_name(path) - path), path, name);
}

bool source_has(const char *path, const char *tokens) {
    SCOPED char *code = source_read(path);
    return source_find(code, tokens) != NULL;
}

uint64_t source_line(const char *code, const char *at) {
    uint64_t line = 1;
    for (; code < at; code++)
        line += *code == '\n';
    return line;
}

static void add_with_includes(strings_t *files, char *path) {
    bool wanted = is_file(path);
    for (size_t i = 0; i < files->count; i++)
        wanted &= !same_file(path, files->items[i]);
    if (!wanted) {
        free(path);
        return;
    }
    strings_take(files, path);
    SCOPED char *code = source_read(path);
    for (const char *at = code; (at = source_find(at, "# include \"")) != NULL;) {
        at = without_dot(strchr(at, '"') + 1);
        SCOPED char *name = format("%.*s", (int)strcspn(at, "\"\n"), at);
        add_with_includes(files, source_sibling(path, name));
    }
}

strings_t source_with_includes(const char *path) {
    strings_t files = {0};
    add_with_includes(&files, format("%s", path));
    return files;
}

char *source_read_whole(const char *path) {
    SCOPED_LIST strings_t files = source_with_includes(path);
    char *whole = format("%s", "");
    for (size_t i = 0; i < files.count; i++) {
        SCOPED char *code =
            i == 0 || has_ending(files.items[i], ".c") ? source_read(files.items[i]) : NULL;
        add_text(&whole, "%s\n", code != NULL ? code : "");
    }
    return whole;
}

const char *source_body(const char *code, const char *function) {
    SCOPED char *start = format("%s (", function);
    for (const char *at = code; (at = source_find(at, start)) != NULL; at++) {
        const char *close = strchr(at, ')');
        if (close != NULL && *source_after(close, ")") == '{')
            return source_after(source_after(close, ")"), "{");
    }
    return NULL;
}

bool is_allocator_source(const char *path) {
    SCOPED char *code = source_read_whole(path);
    return source_body(code, "mm_init") != NULL;
}

static size_t token_length(const char *at) {
    static const char OPERATORS[] =
        "<<= >>= -> ++ -- << >> <= >= == != && || += -= *= /= %= &= |= ^= ";
    size_t length = 1;
    if (*at == '"' || *at == '\'')
        return (size_t)(find_unescaped((char *)at + 1, *at) - at) + (strchr(at + 1, *at) != NULL);
    while (in_name(*at) &&
           (in_name(at[length]) || (isdigit((unsigned char)*at) && at[length] == '.')))
        length++;
    for (const char *op = OPERATORS; *op != '\0'; op += strcspn(op, " ") + 1)
        if (strncmp(at, op, strcspn(op, " ")) == 0)
            return strcspn(op, " ");
    return length;
}

const token_t *source_tokens(const char *code) {
    enum { END_MARKS = 4 };
    token_t *tokens = allocate(strlen(code) + END_MARKS, sizeof *tokens);
    size_t count = 0;
    uint32_t line = 1;
    for (const char *at = code; *at != '\0';) {
        const char *end = *at == '#' ? find_unescaped((char *)at, '\n') : at + token_length(at);
        if (*at != '#' && strchr(BLANKS, *at) == NULL)
            tokens[count++] =
                (token_t){format("%.*s", (int)(end - at), at), (size_t)(at - code), line};
        for (; at < end; at++)
            line += *at == '\n';
    }
    for (size_t i = 0; i < END_MARKS; i++)
        tokens[count + i] = (token_t){"", strlen(code), line};
    return tokens;
}

bool token_is(const token_t *token, const char *texts) {
    return is_among(*token->text == '"' ? "\"" : token->text, texts);
}

/* ---- The heap checker, in editions that fix no name or type for it ---- */

/* The classic lab's text suggests the first. The others are the textbook's, and variations. */
static const char *const NAMES[] = {"mm_check", "mm_checkheap", "mm_check_heap", "checkheap",
                                    "check_heap"};
static const char *const TYPES[] = {"int", "bool", "_Bool", "void"};

/* What to pass to a function with these parameters, or NULL if it wants more than a verbosity. */
static const char *arguments_for(const char *parameters) {
    const size_t length = strcspn(parameters, ")");
    if (memchr(parameters, ',', length) != NULL || memchr(parameters, '*', length) != NULL)
        return NULL;
    return length == 0 || has_start(parameters, "void") ? "" : "0";
}

static char *call_to(const char *code, const char *type, const char *name) {
    SCOPED char *start = format("%s %s (", type, name);
    char *call = NULL;
    for (const char *at = code; call == NULL && (at = source_find(at, start)) != NULL; at++) {
        const char *parameters = source_after(strchr(at, '('), "(");
        const char *close = strchr(parameters, ')');
        const char *arguments = arguments_for(parameters);
        if (close == NULL || *source_after(close, ")") != '{' || arguments == NULL)
            continue;
        /* Naming it in parentheses is an error if the preprocessor has left it out. */
        call =
            format(strcmp(type, "void") == 0 ? "int segfit_checker(void) { (%s)(%s); return 1; }\n"
                                             : "int segfit_checker(void) { return (%s)(%s); }\n",
                   name, arguments);
    }
    return call;
}

char *checker_call(const char *source) {
    SCOPED char *code = source_read_whole(source);
    char *call = NULL;
    for (size_t name = 0; name < COUNT_OF(NAMES); name++)
        for (size_t type = 0; type < COUNT_OF(TYPES) && call == NULL; type++)
            call = call_to(code, TYPES[type], NAMES[name]);
    return call;
}
