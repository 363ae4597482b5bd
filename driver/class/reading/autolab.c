#include "driver/class/reading/autolab.h"

static const char ANNOTATED[] = "annotated_";

static upload_t *add_handin(uploads_t *uploads, const char *path, const char *email,
                            const char *version, const char *file) {
    upload_t *upload = uploads_add(uploads, path);
    replace_text(&upload->name, copy_text(email));
    replace_text(&upload->student, copy_text(email));
    replace_text(&upload->attempt, copy_text(version));
    replace_text(&upload->file, copy_text(file));
    if (has_start(base_name(path), ANNOTATED) || has_ending(file, "autograde.txt"))
        upload->kind = UPLOAD_OTHER;
    return upload;
}

static const char *without_annotation(const char *name) {
    return has_start(name, ANNOTATED) ? name + strlen(ANNOTATED) : name;
}

/* The length of the version that the text starts with, or 0 unless a file's name follows it. */
static size_t version_length(const char *text) {
    const size_t digits = strspn(text, "0123456789");
    return text[digits] == '_' && text[digits + 1] != '\0' ? digits : 0;
}

/* ---- One file ---- */

/* An old course's name had the email already, so in a download it comes twice. */
static bool read_email_first(const char *path, const char *name, const char *email_end,
                             uploads_t *uploads) {
    SCOPED char *email = copy_between(name, email_end);
    SCOPED char *repeated = format("%s_", email);
    SCOPED char *rest = copy_text(email_end + 1);
    remove_text(rest, repeated);
    const size_t digits = version_length(rest);
    if (digits == 0)
        return false;
    SCOPED char *version = copy_between(rest, rest + digits);
    add_handin(uploads, path, email, version, rest + digits + 1);
    return true;
}

static bool read_version_first(const char *path, const char *name, const char *email_end,
                               uploads_t *uploads) {
    const size_t digits = version_length(name);
    SCOPED_LIST strings_t last_fields = split_at(email_end + 1, '_');
    if (digits == 0 || last_fields.count != 2)
        return false;
    SCOPED char *version = copy_between(name, name + digits);
    SCOPED char *email = copy_between(name + digits + 1, email_end);
    add_handin(uploads, path, email, version, email_end + 1);
    return true;
}

/* A domain has no underscore, so the email ends at the first one after its @. */
bool read_autolab_name(const char *path, uploads_t *uploads) {
    const char *name = without_annotation(base_name(path));
    const char *at_sign = strchr(name, '@');
    const char *email_end = at_sign != NULL ? strchr(at_sign, '_') : NULL;
    return email_end != NULL && (read_email_first(path, name, email_end, uploads) ||
                                 read_version_first(path, name, email_end, uploads));
}

/* The length of the fields that start the emails of every student, where those may be the file's.
 */
static size_t shared_start(const uploads_t *uploads) {
    const upload_t *first = &uploads->items[0];
    size_t length = strcspn(first->name, "@");
    bool has_several_students = false;
    for (const upload_t *upload = first; upload < first + uploads->count; upload++) {
        if (has_start(without_annotation(upload->origin), upload->name))
            return 0;
        has_several_students |= !same_owner(upload, first);
        while (length > 0 &&
               (first->name[length - 1] != '_' || strncmp(first->name, upload->name, length) != 0))
            length--;
    }
    return has_several_students ? length : 0;
}

char *review_autolab(uploads_t *uploads) {
    const size_t length = shared_start(uploads);
    for (upload_t *upload = uploads->items; upload < uploads->items + uploads->count; upload++) {
        replace_text(&upload->name, copy_text(upload->name + length));
        replace_text(&upload->student, copy_text(upload->name));
    }
    return NULL;
}

/* ---- A student's folder ---- */

static bool is_all_handins(const strings_t *paths) {
    for (size_t i = 0; i < paths->count; i++)
        if (version_length(without_annotation(base_name(paths->items[i]))) == 0)
            return false;
    return paths->count > 0;
}

bool read_autolab_folder(const char *path, uploads_t *uploads) {
    const char *email = base_name(path);
    SCOPED_LIST strings_t visible = {0};
    if (strchr(email, '@') == NULL || is_link(path) || !list_folder(&visible, path) ||
        !is_all_handins(&visible))
        return false;
    SCOPED_LIST strings_t all = {0};
    list_everything(&all, path);
    for (size_t i = 0; i < all.count; i++) {
        const char *name = without_annotation(base_name(all.items[i]));
        const size_t digits = version_length(name);
        SCOPED char *version = copy_between(name, name + digits);
        upload_t *upload = add_handin(uploads, all.items[i], email, version, name + digits + 1);
        replace_text(&upload->origin, join_path(email, upload->origin));
        if (digits == 0)
            upload->kind = UPLOAD_OTHER;
    }
    return true;
}

bool is_autolabs_archive(const char *path) {
    SCOPED_LIST strings_t sources = {0};
    list_matches(&sources, path, "mm.c");
    return strcmp(base_name(path), "archive") == 0 && is_folder(path) && sources.count == 0;
}
