/* Searching C source as text. */
#pragma once

#include "support/common.h"

/* A C file with comments and the contents of literals blanked and its lines in place, or NULL. */
char *source_read(const char *path);

/* The same, followed by each .c file that it includes. Empty if there is no such file. */
char *source_read_whole(const char *path);

/* Where the tokens first follow one another in `code`, or NULL. They are given between blanks. */
const char *source_find(const char *code, const char *tokens);
bool source_has(const char *path, const char *tokens);

/* Just inside the opening brace of a function's definition, or NULL. */
const char *source_body(const char *code, const char *function);

/* The next token after the one that is at `at`. */
const char *source_after(const char *at, const char *token);
uint64_t source_line(const char *code, const char *at);

typedef struct {
    const char *text; /* as source_read left it */
    size_t offset;
    uint32_t line;
} token_t;

/* All that lie outside the preprocessor's lines. A few empty ones end them. */
token_t *source_tokens(const char *code);
void tokens_free(token_t *tokens);

/* Whether it is one of these, given between blanks. Any string counts as a lone quote. */
bool token_is(const token_t *token, const char *texts);

/* x.c for x.h. */
char *source_of_header(const char *header);

/* The path of a file in the same folder. */
char *source_sibling(const char *path, const char *name);

/* The file, and then every file that it reaches through #include "...". */
strings_t source_with_includes(const char *path);

/* The names in the file's #include "..." lines. */
strings_t source_includes(const char *path);
