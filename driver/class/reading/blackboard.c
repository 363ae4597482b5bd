#include "driver/class/reading/blackboard.h"

static const char MARK[] = "_attempt_";
static const char A_DATE[] = "2000-01-01-00-00-00";

/* NULL if the name has none that a date follows. */
static const char *find_mark(const char *name) {
    const char *mark = strstr(name, MARK);
    while (mark != NULL && strspn(mark + strlen(MARK), "0123456789-") < strlen(A_DATE))
        mark = strstr(mark + 1, MARK);
    return mark;
}

bool read_blackboard_name(const char *path, uploads_t *uploads) {
    const char *name = base_name(path);
    const char *mark = find_mark(name);
    if (mark == NULL || strchr(name, '_') == mark)
        return false;
    const char *date = mark + strlen(MARK);
    const char *rest = date + strlen(A_DATE);
    upload_t *upload = uploads_add(uploads, path);
    replace_text(&upload->name, copy_between(name, mark));
    replace_text(&upload->attempt, copy_between(date, rest));
    replace_text(&upload->file, copy_text(*rest == '_' ? rest + 1 : rest));
    if (strcmp(rest, ".txt") == 0)
        upload->kind = UPLOAD_RECEIPT;
    return true;
}

/* A receipt starts "Name: Ann B (a_b)". This gives the length of the assignment's part of the
 * upload's name, or 0 if the receipt does not show it. */
static size_t prefix_from_receipt(const upload_t *receipt) {
    SCOPED char *text = peek_file(receipt->path, NULL);
    SCOPED_LIST strings_t lines = split_lines(text);
    if (lines.count == 0 || strstr(lines.items[0], "Name:") == NULL)
        return 0;
    for (const char *at = strchr(receipt->name, '_'); at != NULL; at = strchr(at + 1, '_')) {
        SCOPED char *user = format("(%s)", at + 1);
        if (strstr(lines.items[0], user) != NULL)
            return (size_t)(at + 1 - receipt->name);
    }
    return 0;
}

/* Without receipts, it is all the fields that every name starts with. */
static size_t common_prefix(const uploads_t *uploads) {
    const char *first = uploads->items[0].name;
    size_t length = strlen(first);
    for (size_t i = 0; i < uploads->count; i++)
        while (length > 0 &&
               (first[length - 1] != '_' || strncmp(first, uploads->items[i].name, length) != 0))
            length--;
    return length;
}

static size_t prefix_of(const upload_t *upload, const uploads_t *all) {
    for (const upload_t *other = all->items; other < all->items + all->count; other++) {
        const bool is_its_receipt =
            other->kind == UPLOAD_RECEIPT && strcmp(other->name, upload->name) == 0;
        const size_t length = is_its_receipt ? prefix_from_receipt(other) : 0;
        if (length > 0)
            return length;
    }
    const size_t common = common_prefix(all);
    return common > 0 ? common : (size_t)(strrchr(upload->name, '_') + 1 - upload->name);
}

char *review_blackboard(uploads_t *uploads) {
    for (upload_t *upload = uploads->items; upload < uploads->items + uploads->count; upload++)
        replace_text(&upload->student, copy_text(upload->name + prefix_of(upload, uploads)));
    return NULL;
}
