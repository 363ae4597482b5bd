/* The functions of a source file, and what kind each is. The source is split into tokens, never
 * understood. */
#pragma once

#include "driver/lab/c_text.h"

typedef struct {
    const token_t *name;
    const token_t *body, *end; /* the first token inside its braces, and the closing brace */
} function_t;

typedef struct {
    char *code; /* without its comments and literals */
    token_t *tokens;
    function_t *functions;
    size_t function_count;
} outline_t;

/* It is empty if the file cannot be read. */
outline_t outline_read(const char *path);

/* The lines and offsets are right only for the file itself, which comes first. */
outline_t outline_read_with_includes(const char *path);

void outline_destroy(outline_t *outline);

/* NULL if the file defines none. */
const function_t *find_function(const outline_t *outline, const char *name);

/* The newer labs have students define malloc, and a macro renames it mm_malloc. */
bool is_same_function(const char *name, const char *other);

/* A helper only fetches or stores what it is told to, in a few statements. It may be wrong, but a
 * wrong word is far likelier to come from the caller that chose the block and the value. */
bool is_helper(const outline_t *outline, const function_t *function);

/* Whether a function of this name only checks the heap or prints it. */
bool is_checker(const char *name);

/* Or a keyword. */
bool is_name(const token_t *token);

/* The first of these tokens outside brackets, or the bracket that closes them, or the end. */
const token_t *skip_to(const token_t *token, const char *stops);

/* Whether a statement that starts here is an assertion or a debugging aid. */
bool only_debugs(const token_t *token);
