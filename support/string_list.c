#include "support/string_list.h"

#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

void strings_take(strings_t *list, char *text) {
    list->items = resize(list->items, list->count + 2, sizeof(char *));
    list->items[list->count++] = text;
    list->items[list->count] = NULL;
}

void strings_add(strings_t *list, const char *text) {
    strings_take(list, format("%s", text));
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

void strings_free(strings_t *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (strings_t){0};
}

char *take_word(const char **text, const char *enders) {
    char *word = allocate(strlen(*text) + 1, 1);
    const char *at = *text;
    char quote = '\0';
    for (char *out = word; *at != '\0' && (quote || strchr(enders, *at) == NULL); at++) {
        const bool escapes =
            *at == '\\' && at[1] != '\0' && (!quote || (quote == '"' && strchr("\"\\$`\n", at[1])));
        if (escapes && *++at == '\n')
            continue;
        if (!escapes && *at == quote)
            quote = '\0';
        else if (!escapes && !quote && (*at == '"' || *at == '\''))
            quote = *at;
        else
            *out++ = *at;
    }
    *text = at;
    return word;
}

void strings_add_words(strings_t *list, const char *text) {
    while (text != NULL && *(text += strspn(text, " \t\r\n")) != '\0')
        strings_take(list, take_word(&text, " \t\r\n"));
}

strings_t split_words(const char *text) {
    strings_t words = {0};
    strings_add_words(&words, text);
    return words;
}

bool is_among(const char *word, const char *words) {
    for (size_t length; (length = strcspn(words, " ")) > 0;
         words += length + (words[length] == ' '))
        if (strncmp(word, words, length) == 0 && word[length] == '\0')
            return true;
    return false;
}

bool has_start(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

char *strings_join(const strings_t *list, const char *between) {
    char *text = format("%s", "");
    for (size_t i = 0; i < list->count; i++)
        add_text(&text, "%s%s", i > 0 ? between : "", list->items[i]);
    return text;
}
