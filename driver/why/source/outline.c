#include "driver/why/source/outline.h"

enum {
    MOST_GETTER_STATEMENTS = 3,
    MOST_TRIVIAL_STATEMENTS = 2,
    SETTER_STATEMENTS_PER_PARAMETER = 2,
    FEWEST_SETTER_CALLS = 3, /* code that is called from fewer places is a step of its caller's */
};

/* ---- Tokens ---- */

static bool is_end_of_file(const token_t *token) {
    return *token->text == '\0';
}

bool is_name(const token_t *token) {
    return isalpha((unsigned char)*token->text) || *token->text == '_';
}

bool only_debugs(const token_t *token) {
    return token_is(token, "assert REQUIRES ENSURES ASSERT") || has_start(token->text, "dbg_");
}

const token_t *skip_to(const token_t *token, const char *stops) {
    int depth = 0;
    for (; !is_end_of_file(token); token++) {
        const bool closes = token_is(token, ") ] }");
        if (depth == 0 && (closes || token_is(token, stops)))
            break;
        if (closes)
            depth--;
        else if (token_is(token, "( [ {"))
            depth++;
    }
    return token;
}

/* ---- Finding the functions ---- */

/* The first token inside the body, if this one is the name in a definition; otherwise NULL. */
static const token_t *body_of(const token_t *name) {
    if (!is_name(name) || !token_is(name + 1, "("))
        return NULL;
    const token_t *close = skip_to(name + 2, ")");
    return token_is(close, ")") && token_is(close + 1, "{") ? close + 2 : NULL;
}

static void add_code(char **whole, const char *path) {
    SCOPED char *code = source_read(path);
    add_text(whole, "%s\n", code != NULL ? code : "");
}

static outline_t outline_of(char *code) {
    outline_t outline = {.code = code, .tokens = source_tokens(code)};
    const token_t *token = outline.tokens;
    while (!is_end_of_file(token)) {
        const token_t *body = body_of(token);
        if (body == NULL) {
            token++;
            continue;
        }
        const function_t function = {.name = token, .body = body, .end = skip_to(body, "}")};
        APPEND(outline.functions, outline.function_count, function);
        token = function.end;
    }
    return outline;
}

outline_t outline_read(const char *path) {
    char *code = NULL;
    add_code(&code, path);
    return outline_of(code);
}

outline_t outline_read_with_includes(const char *path) {
    SCOPED_LIST strings_t paths = source_with_includes(path);
    char *code = NULL;
    for (size_t i = 0; i < paths.count; i++)
        add_code(&code, paths.items[i]);
    return outline_of(code);
}

void outline_destroy(outline_t *outline) {
    free(outline->functions);
    tokens_free(outline->tokens);
    free(outline->code);
}

static const char *without_prefix(const char *name) {
    return has_start(name, "mm_") ? name + strlen("mm_") : name;
}

bool is_same_function(const char *name, const char *other) {
    return strcmp(without_prefix(name), without_prefix(other)) == 0;
}

const function_t *find_function(const outline_t *outline, const char *name) {
    for (size_t i = 0; i < outline->function_count; i++)
        if (is_same_function(outline->functions[i].name->text, name))
            return &outline->functions[i];
    return NULL;
}

/* ---- Their kinds ---- */

bool is_checker(const char *name) {
    return strcasestr(name, "check") != NULL || strcasestr(name, "print") != NULL;
}

static size_t count_statements(const function_t *function) {
    size_t count = 0;
    for (const token_t *token = function->body; token < function->end; token++) {
        if (only_debugs(token))
            token = skip_to(token, ";");
        else if (token_is(token, ";") && !token_is(token - 1, "return"))
            count++;
    }
    return count;
}

static size_t count_parameters(const function_t *function) {
    const token_t *token = function->name + 2;
    if (token_is(token, ")") || token_is(token + 1, ")"))
        return 0;
    size_t count = 1;
    for (token = skip_to(token, ","); token_is(token, ","); token = skip_to(token + 1, ","))
        count++;
    return count;
}

static size_t count_calls_of(const outline_t *outline, const function_t *callee) {
    size_t count = 0;
    for (size_t i = 0; i < outline->function_count; i++) {
        const function_t *caller = &outline->functions[i];
        for (const token_t *token = caller->body; token < caller->end; token++)
            if (strcmp(token->text, callee->name->text) == 0)
                count++;
    }
    return count;
}

static bool has_token(const function_t *function, const char *texts) {
    for (const token_t *token = function->body; token < function->end; token++)
        if (token_is(token, texts))
            return true;
    return false;
}

/* One that is given only a block decides for itself what to write, unless it has no choice. */
static bool is_setter(const outline_t *outline, const function_t *function) {
    const size_t statements = count_statements(function);
    const size_t parameters = count_parameters(function);
    if (statements <= MOST_TRIVIAL_STATEMENTS)
        return parameters > 1 || !has_token(function, "if");
    return parameters > 1 && statements <= SETTER_STATEMENTS_PER_PARAMETER * parameters &&
           count_calls_of(outline, function) >= FEWEST_SETTER_CALLS;
}

bool is_helper(const outline_t *outline, const function_t *function) {
    if (has_token(function, "for while mem_sbrk mm_sbrk"))
        return false;
    if (function->name > outline->tokens && token_is(function->name - 1, "void"))
        return is_setter(outline, function);
    return count_statements(function) <= MOST_GETTER_STATEMENTS;
}
