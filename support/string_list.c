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

char *strings_join(const strings_t *list, const char *between) {
    char *text = NULL;
    FILE *out = open_text(&text);
    for (size_t i = 0; i < list->count; i++)
        fprintf(out, "%s%s", i > 0 ? between : "", list->items[i]);
    fclose(out);
    return text;
}
