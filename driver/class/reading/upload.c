#include "driver/class/reading/upload.h"

upload_t *uploads_add(uploads_t *uploads, const char *path) {
    APPEND(uploads->items, uploads->count,
           (upload_t){.path = copy_text(path),
                      .origin = copy_text(base_name(path)),
                      .name = copy_text(""),
                      .student = copy_text(""),
                      .group = copy_text(""),
                      .attempt = copy_text(""),
                      .file = copy_text("")});
    return &uploads->items[uploads->count - 1];
}

void uploads_free(uploads_t *uploads) {
    for (size_t i = 0; i < uploads->count; i++) {
        const upload_t *upload = &uploads->items[i];
        free(upload->path);
        free(upload->origin);
        free(upload->name);
        free(upload->student);
        free(upload->group);
        free(upload->attempt);
        free(upload->file);
    }
    free(uploads->items);
    *uploads = (uploads_t){0};
}

bool same_owner(const upload_t *a, const upload_t *b) {
    return strcmp(a->name, b->name) == 0 && strcmp(a->student, b->student) == 0 &&
           strcmp(a->group, b->group) == 0;
}

static int by_owner_then_attempt(const void *first, const void *second) {
    const upload_t *a = first;
    const upload_t *b = second;
    if (strcmp(a->name, b->name) != 0)
        return strcmp(a->name, b->name);
    if (strcmp(a->student, b->student) != 0)
        return strcmp(a->student, b->student);
    if (strcmp(a->group, b->group) != 0)
        return strcmp(a->group, b->group);
    if (strcmp(a->attempt, b->attempt) != 0)
        return strverscmp(a->attempt, b->attempt);
    return strcmp(a->path, b->path);
}

void uploads_sort(uploads_t *uploads) {
    if (uploads->count > 0)
        qsort(uploads->items, uploads->count, sizeof(upload_t), by_owner_then_attempt);
}

char *join_fields(const strings_t *fields, size_t from, size_t to) {
    return strings_join(&(strings_t){.items = fields->items + from, .count = to - from}, "_");
}
