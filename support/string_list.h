/* Lists of strings, and ways to take text apart. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A list of strings that it owns. `items` ends with NULL, so it can serve as an argv. */
typedef struct {
    char **items;
    size_t count;
} strings_t;

void strings_add(strings_t *list, const char *text);          /* a copy */
void strings_add_new(strings_t *list, const char *text);      /* unless it is there already */
void strings_add_all(strings_t *list, const strings_t *more); /* `more` may be NULL */
void strings_take(strings_t *list, char *text);               /* the text itself */
bool strings_contain(const strings_t *list, const char *text);
char *strings_join(const strings_t *list, const char *between);
void strings_free(strings_t *list);

/* Gives the list's memory to the program, as keep does. */
strings_t strings_keep(strings_t list);

/* Marks a local list that is freed when its block is left. */
#define SCOPED_LIST __attribute__((cleanup(strings_free)))

/* Reads one word as a shell would, with its quotes and backslashes, up to any of `enders`. */
char *take_word(const char **text, const char *enders);

/* Splits a variable such as CFLAGS into such words. The text may be NULL. */
void strings_add_words(strings_t *list, const char *text);
strings_t split_words(const char *text);

/* The pieces between separators, empty ones too. Lines lose their LF or CRLF; NULL has none. */
strings_t split_at(const char *text, char separator);
strings_t split_lines(const char *text);

/* `words` and `starts` are given between blanks. */
bool is_among(const char *word, const char *words);
bool has_any_start(const char *text, const char *starts);

bool has_start(const char *text, const char *start);
bool is_number(const char *text); /* one or more digits, and nothing else */

/* Cuts out every occurrence, such as those of a temporary folder's name. */
void remove_text(char *text, const char *unwanted);
