#include "driver/class/reading/intake.h"

#include <sys/stat.h>

#include "driver/class/reading/archive.h"
#include "driver/class/reading/names.h"
#include "driver/lab/c_text.h"
#include "driver/lab/lab_folder.h"
#include "support/temporary.h"

enum { DEEPEST = 8, MOST_FILES = 5000, LARGEST_SOURCE = 4 << 20 };

/* An archive's files count as this much deeper than those beside it, which bounds their nesting. */
enum { DEPTH_OF_ARCHIVE = 2 };

static const archive_limits_t ARCHIVE_LIMITS = {
    .files = MOST_FILES, .bytes = 256 << 20, .seconds = 20};

/* One file or folder, on its way in. */
typedef struct {
    const char *path;
    const char *as;     /* its name in our copy */
    const char *origin; /* its name in messages */
    const char *top;    /* no link may lead out of this */
    int depth;
} entry_t;

static void add_entry(submission_t *submission, const entry_t *entry);

/* ---- Each kind of entry ---- */

static void add_source(submission_t *submission, const entry_t *entry) {
    SCOPED char *copy = join_path(submission->folder, entry->as);
    if (!submission_copy(submission, entry->path, copy, entry->origin)) {
        strings_add(&submission->unused, entry->origin);
        return;
    }
    for (size_t i = 0; i < submission->file_count; i++) {
        copied_file_t *earlier = &submission->files[i];
        if (strcmp(earlier->copy, copy) == 0) {
            strings_take(&submission->notes,
                         format("passed over %s, for a later upload", earlier->origin));
            replace_text(&earlier->origin, copy_text(entry->origin));
            return;
        }
    }
    APPEND(submission->files, submission->file_count,
           (copied_file_t){.copy = copy_text(copy), .origin = copy_text(entry->origin)});
}

static void add_folder(submission_t *submission, const entry_t *folder) {
    SCOPED_LIST strings_t paths = {0};
    if (access(folder->path, X_OK) != 0 || !list_everything(&paths, folder->path))
        submission_in_trouble(submission,
                              format("cannot read %s: %s", folder->origin, strerror(errno)));
    for (size_t i = 0; i < paths.count; i++) {
        SCOPED char *as = join_path(folder->as, base_name(paths.items[i]));
        SCOPED char *origin = join_path(folder->origin, base_name(paths.items[i]));
        add_entry(submission, &(entry_t){.path = paths.items[i],
                                         .as = as,
                                         .origin = origin,
                                         .top = folder->top,
                                         .depth = folder->depth + 1});
    }
}

/* An upload's files join the other uploads. Those of an archive further down stay apart. */
static void add_archive(submission_t *submission, const entry_t *entry, const char *name) {
    archive_t archive = archive_open(entry->path, name, ARCHIVE_LIMITS);
    if (archive.status == ARCHIVE_OPENED) {
        SCOPED char *as = entry->depth == 0 ? folder_of(entry->as) : copy_text(entry->as);
        add_folder(submission, &(entry_t){.path = archive.folder,
                                          .as = as,
                                          .origin = entry->origin,
                                          .top = archive.folder,
                                          .depth = entry->depth + DEPTH_OF_ARCHIVE});
    } else {
        SCOPED char *note = format("%s was not opened, because %s", entry->origin, archive.problem);
        if (archive.status == ARCHIVE_NO_ACCESS)
            submission_in_trouble(submission, copy_text(note));
        else
            strings_add(&submission->notes, note);
        if (archive.status == ARCHIVE_NO_TOOL)
            replace_text(&submission->missing_tool, copy_text(note));
    }
    archive_close(&archive);
}

static void refuse_link(submission_t *submission, const entry_t *link) {
    strings_take(&submission->notes,
                 format("%s is a link to something outside the submission", link->origin));
    submission->reaches_outside |= has_ending(link->as, ".c");
}

/* All 0 for an entry that is gone, or is past our limits. */
static struct stat status_of(const submission_t *submission, const entry_t *entry) {
    struct stat status;
    const bool has_room =
        entry->depth <= DEEPEST && submission->file_count + submission->unused.count <= MOST_FILES;
    return has_room && stat(entry->path, &status) == 0 ? status : (struct stat){0};
}

static void add_entry(submission_t *submission, const entry_t *entry) {
    SCOPED char *name = plain_name(entry->as);
    const struct stat status = status_of(submission, entry);
    const bool is_source = has_any_ending(name, ".c .h .inc .inl .def");
    if (entry->depth > 0 && is_clutter(entry->path))
        strings_add(&submission->clutter, entry->origin);
    else if (is_link(entry->path) && !lies_in(entry->path, entry->top))
        refuse_link(submission, entry);
    else if (S_ISDIR(status.st_mode) && (entry->depth == 0 || !is_link(entry->path)))
        add_folder(submission, entry);
    else if (S_ISREG(status.st_mode) && is_archive(name))
        add_archive(submission, entry, name);
    else if (S_ISREG(status.st_mode) && is_source && status.st_size <= LARGEST_SOURCE)
        add_source(submission, entry);
    else
        strings_add(&submission->unused, entry->origin);
}

/* ---- The whole ---- */

/* They are numbered, so no student's name is ever part of a path that a compiler sees. */
static char *new_folder(void) {
    static char *all;
    static size_t count;
    if (all == NULL)
        all = temporary_folder();
    return format("%s/%zu", all, ++count);
}

void submission_add(submission_t *submission, const char *path, const char *as,
                    const char *origin) {
    if (submission->folder == NULL)
        submission->folder = new_folder();
    SCOPED char *name = is_folder(path) ? copy_text(as) : plain_name(as);
    add_entry(submission, &(entry_t){.path = path, .as = name, .origin = origin, .top = path});
}

/* From beside the source, or from below there. */
static void add_neighbour(submission_t *submission, const char *source, const char *path) {
    SCOPED char *folder = folder_of(source);
    SCOPED char *prefix = source_sibling(source, "");
    const char *relative = path + strlen(prefix);
    if (has_start(path, prefix) && lies_in(path, folder) && strstr(relative, "..") == NULL)
        submission_add(submission, path, relative, path);
}

/* A lone file brings what it includes, and the x.c of each x.h. */
static void add_lone_file(submission_t *submission, const char *source) {
    if (access(source, F_OK) != 0 && errno == ENOENT)
        return;
    if (access(source, R_OK) != 0)
        submission_in_trouble(submission, format("cannot read %s: %s", source, strerror(errno)));
    submission_add(submission, source, "mm.c", source);
    SCOPED_LIST strings_t files = source_with_includes(source);
    for (size_t i = 1; i < files.count; i++) {
        SCOPED char *code = source_of_header(files.items[i]);
        add_neighbour(submission, source, files.items[i]);
        if (has_ending(files.items[i], ".h") && !same_file(code, source) &&
            !is_allocator_source(code))
            add_neighbour(submission, source, code);
    }
}

submission_t submission_at(const char *path) {
    submission_t submission = submission_create(path, NULL);
    if (is_folder(path))
        submission_add(&submission, path, ".", path);
    else if (is_archive(path))
        submission_add(&submission, path, base_name(path), path);
    else
        add_lone_file(&submission, path);
    return submission;
}
