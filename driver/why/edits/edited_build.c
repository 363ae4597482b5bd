#include "driver/why/edits/edited_build.h"

#include "driver/compile/build.h"
#include "support/temporary.h"

#define EDITED_FILE "edited.c"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

enum { MOST_COMPILES = 6 };

/* Each edit and each site gets lines of its own, numbered so that an error says which it is. */
enum { FIRST_EDIT_LINE = 1000000, FIRST_SITE_LINE = 2000000, LINES_PER_SITE = 100 };

/* ---- Writing the source ---- */

static void put_site(FILE *out, const edits_t *edits, size_t index) {
    const site_t *site = &edits->sites[index];
    const size_t line = FIRST_SITE_LINE + LINES_PER_SITE * index;
    const char *cast = site->is_statement ? "(void)" : "";
    fprintf(out, "\n#line %zu\n(segfit_pick = segfit_site(%zu),", line, index);
    for (size_t i = site->first_edit; i < site->first_edit + site->edit_count; i++) {
        const edit_t *edit = &edits->edits[i];
        if (!edit->refused)
            fprintf(out, "\n#line %zu\nsegfit_pick == %d ? %s(%s) :", FIRST_EDIT_LINE + i,
                    edit->choice, cast, edit->text);
    }
    fprintf(out, "\n#line %zu\n%s(%.*s))\n#line 1\n", line, cast, (int)(site->end - site->start),
            edits->source + site->start);
}

static void write_edited(const edits_t *edits, const char *path) {
    SCOPED char *text = NULL;
    FILE *out = open_text(&text);
    fputs("int segfit_site(int); static int segfit_pick;\n", out);
    size_t done = has_start(edits->source, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0;
    for (size_t i = 0; i < edits->site_count; i++) {
        const site_t *site = &edits->sites[i];
        if (site->refused || site->start < done)
            continue;
        fprintf(out, "%.*s", (int)(site->start - done), edits->source + done);
        put_site(out, edits, i);
        done = site->end;
    }
    fputs(edits->source + done, out);
    fclose(out);
    write_file(path, text, strlen(text));
}

/* ---- Reading the compiler's errors ---- */

static bool is_about_undeclared_name(const char *error) {
    return memmem(error, strcspn(error, "\n"), "undeclared", strlen("undeclared")) != NULL;
}

static bool is_same_change(const edit_t *a, const edit_t *b) {
    return strcmp(a->description, b->description) == 0;
}

/* gcc reports an undeclared name only once in a function, so the edits that put in the same name
 * there go with this one. */
static void refuse_edit(edits_t *edits, size_t index, const char *error) {
    edit_t *refused = &edits->edits[index];
    refused->refused = true;
    if (!is_about_undeclared_name(error))
        return;
    for (size_t i = index + 1; i < edits->edit_count; i++) {
        edit_t *edit = &edits->edits[i];
        if (in_one_function(edits, edit, refused) && is_same_change(edit, refused))
            edit->refused = true;
    }
}

/* The error starts with its line's number. False if that is neither an edit's nor a site's. */
static bool refuse_line(edits_t *edits, const char *error) {
    const size_t line = strtoul(error, NULL, 10);
    if (line >= FIRST_EDIT_LINE && line < FIRST_EDIT_LINE + edits->edit_count) {
        refuse_edit(edits, line - FIRST_EDIT_LINE, error);
        return true;
    }
    if (line >= FIRST_SITE_LINE && line < FIRST_SITE_LINE + LINES_PER_SITE * edits->site_count) {
        edits->sites[(line - FIRST_SITE_LINE) / LINES_PER_SITE].refused = true;
        return true;
    }
    return false;
}

/* False if the log blames nothing that could be left out. */
static bool drop_refused(edits_t *edits, const char *log) {
    static const char place[] = EDITED_FILE ":";
    bool dropped = false;
    for (const char *at = strstr(log, place); at != NULL; at = strstr(at + 1, place))
        if (refuse_line(edits, at + strlen(place)))
            dropped = true;
    return dropped;
}

const allocator_t *build_with_edits(const allocator_t *allocator, edits_t *edits) {
    if (edits->site_count == 0)
        return NULL;
    char *folder = temporary_folder();
    SCOPED char *path = join_path(folder, EDITED_FILE);
    const allocator_t *build = NULL;
    for (int i = 0; i < MOST_COMPILES && build == NULL; i++) {
        write_edited(edits, path);
        const build_t attempt = allocator_edited(allocator, path);
        build = attempt.allocator;
        if (!drop_refused(edits, attempt.log))
            break;
    }
    temporary_remove(folder);
    return build;
}
