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
