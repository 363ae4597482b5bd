#include "support/string_list.h"

#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

static const char BLANKS[] = " \t\r\n";

/* ---- Lists ---- */

void strings_take(strings_t *list, char *text) {
    list->items = resize(list->items, list->count + 2, sizeof(char *));
    list->items[list->count++] = text;
    list->items[list->count] = NULL;
}

void strings_add(strings_t *list, const char *text) {
    strings_take(list, copy_text(text));
}

void strings_add_new(strings_t *list, const char *text) {
    if (!strings_contain(list, text))
        strings_add(list, text);
}

void strings_add_all(strings_t *list, const strings_t *more) {
    for (size_t i = 0; more != NULL && i < more->count; i++)
        strings_add(list, more->items[i]);
}

bool strings_contain(const strings_t *list, const char *text) {
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], text) == 0)
            return true;
    return false;
}

char *strings_join(const strings_t *list, const char *between) {
    char *text = copy_text("");
    for (size_t i = 0; i < list->count; i++)
        add_text(&text, "%s%s", i > 0 ? between : "", list->items[i]);
    return text;
}

void strings_free(strings_t *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (strings_t){0};
}

strings_t strings_keep(strings_t list) {
    keep(list.items);
    return list;
}

/* ---- Words and lines ---- */

/* `quote` is the one that is open, or NUL. */
static bool is_escape(const char *at, char quote) {
    if (at[0] != '\\' || at[1] == '\0' || quote == '\'')
        return false;
    return quote == '\0' || strchr("\"\\$`\n", at[1]) != NULL;
}

char *take_word(const char **text, const char *enders) {
    char *word = allocate(strlen(*text) + 1, 1);
    char *out = word;
    const char *at = *text;
    char quote = '\0';
    for (; *at != '\0' && (quote != '\0' || strchr(enders, *at) == NULL); at++) {
        if (is_escape(at, quote)) {
            at++;
            if (*at != '\n') /* which only continues the line */
                *out++ = *at;
        } else if (*at == quote) {
            quote = '\0';
        } else if (quote == '\0' && (*at == '"' || *at == '\'')) {
            quote = *at;
        } else {
            *out++ = *at;
        }
    }
    *text = at;
    return word;
}

void strings_add_words(strings_t *list, const char *text) {
    if (text == NULL)
        return;
    for (text += strspn(text, BLANKS); *text != '\0'; text += strspn(text, BLANKS))
        strings_take(list, take_word(&text, BLANKS));
}

strings_t split_words(const char *text) {
    strings_t words = {0};
    strings_add_words(&words, text);
    return words;
}

strings_t split_at(const char *text, char separator) {
    strings_t pieces = {0};
    for (;;) {
        const char *end = strchrnul(text, separator);
        strings_take(&pieces, copy_between(text, end));
        if (*end == '\0')
            return pieces;
        text = end + 1;
    }
}

strings_t split_lines(const char *text) {
    if (text == NULL)
        return (strings_t){0};
    const strings_t lines = split_at(text, '\n');
    for (size_t i = 0; i < lines.count; i++) {
        char *carriage_return = strrchr(lines.items[i], '\r');
        if (carriage_return != NULL && carriage_return[1] == '\0')
            *carriage_return = '\0';
    }
    return lines;
}

/* ---- Questions about text ---- */

static bool starts_with_one_of(const char *text, const char *words, bool wholly) {
    while (*words != '\0') {
        const size_t length = strcspn(words, " ");
        if (strncmp(text, words, length) == 0 && (!wholly || text[length] == '\0'))
            return true;
        words += length + strspn(words + length, " ");
    }
    return false;
}

bool is_among(const char *word, const char *words) {
    return starts_with_one_of(word, words, true);
}

bool has_any_start(const char *text, const char *starts) {
    return starts_with_one_of(text, starts, false);
}

bool has_start(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

bool is_number(const char *text) {
    return *text != '\0' && text[strspn(text, "0123456789")] == '\0';
}

void remove_text(char *text, const char *unwanted) {
    const size_t length = strlen(unwanted);
    for (char *at = strstr(text, unwanted); at != NULL; at = strstr(at, unwanted))
        memmove(at, at + length, strlen(at + length) + 1);
}
