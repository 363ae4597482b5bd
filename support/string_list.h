/* Lists of strings. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A list of strings that it owns. `items` ends with NULL, so it can serve as an argv. */
typedef struct {
    char **items;
    size_t count;
} strings_t;

void strings_add(strings_t *list, const char *text);
void strings_add_all(strings_t *list, const strings_t *more); /* `more` may be NULL */
void strings_take(strings_t *list, char *text);
bool strings_contain(const strings_t *list, const char *text);
char *strings_join(const strings_t *list, const char *between);
void strings_free(strings_t *list);

/* Reads one word as a shell would, with its quotes and backslashes, up to any of `enders`. */
char *take_word(const char **text, const char *enders);

/* Splits a variable such as CFLAGS into such words. */
void strings_add_words(strings_t *list, const char *text);
strings_t split_words(const char *text);

/* Whether the word is one of these, which are given between blanks. */
bool is_among(const char *word, const char *words);
bool has_start(const char *text, const char *start);

/* Marks a local list that is freed when its block is left. */
#define SCOPED_LIST __attribute__((cleanup(strings_free)))
