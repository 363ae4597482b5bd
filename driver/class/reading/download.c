#include "driver/class/reading/download.h"

#include "driver/class/reading/archive.h"
#include "driver/class/reading/gradescope_export.h"
#include "driver/class/reading/intake.h"
#include "driver/class/reading/names.h"
#include "driver/class/reading/settle.h"
#include "driver/lab/lab_folder.h"

enum { MOST_WRAPPERS = 3 };

static const archive_limits_t DOWNLOAD_LIMITS = {
    .files = 500000, .bytes = (uint64_t)16 << 30, .seconds = 600};

typedef struct {
    download_t download;
    const char *top;   /* the folder that holds the students' entries */
    bool was_unpacked; /* by us, so no link in it is the teacher's */
    const recipe_t *rules;
} reader_t;

static submission_t *add_submission(reader_t *reader, const char *name, const char *student) {
    download_t *download = &reader->download;
    APPEND(download->submissions, download->count, submission_create(name, student));
    return &download->submissions[download->count - 1];
}

/* ---- A service's uploads ---- */

static void take_upload(submission_t *submission, const upload_t *upload, bool is_superseded) {
    if (is_link(upload->path)) /* which no service makes */
        strings_take(&submission->notes,
                     format("%s is a link to something outside the submission", upload->origin));
    else if (upload->kind != UPLOAD_WORK)
        strings_add(&submission->unused, upload->origin);
    else if (is_superseded)
        strings_take(&submission->notes,
                     format("passed over %s, an earlier attempt", upload->origin));
    else
        submission_add(submission, upload->path, is_folder(upload->path) ? "." : upload->file,
                       upload->origin);
}

/* One student's, the latest last. */
static void take_students_uploads(reader_t *reader, const upload_t *first, const upload_t *end) {
    submission_t *submission = add_submission(reader, first->name, first->student);
    if (*first->group != '\0')
        strings_take(
            &submission->notes,
            format("this is the work of group %s, which is no student's id", first->group));
    const char *latest = "";
    for (const upload_t *upload = first; upload < end; upload++) {
        if (upload->kind == UPLOAD_WORK)
            latest = upload->attempt;
        submission->late = upload->late;
    }
    for (const upload_t *upload = first; upload < end; upload++)
        take_upload(submission, upload,
                    !reader->download.layout->attempts_add_up &&
                        strcmp(upload->attempt, latest) != 0);
}

static void take_uploads(reader_t *reader, const uploads_t *uploads) {
    size_t first = 0;
    for (size_t i = 1; i <= uploads->count; i++) {
        if (i == uploads->count || !same_owner(&uploads->items[i], &uploads->items[first])) {
            take_students_uploads(reader, &uploads->items[first], uploads->items + i);
            first = i;
        }
    }
}

static submission_t *submission_named(download_t *download, const char *name) {
    for (size_t i = 0; i < download->count; i++)
        if (strcmp(download->submissions[i].name, name) == 0)
            return &download->submissions[i];
    return NULL;
}

/* One who is listed and has no folder gets a row too. */
static void apply_metadata(reader_t *reader) {
    SCOPED char *path = join_path(reader->top, GRADESCOPE_METADATA);
    SCOPED char *text = peek_file(path, NULL);
    metadata_t metadata = metadata_parse(text);
    for (size_t i = 0; i < metadata.count; i++) {
        const listed_submission_t *listed = &metadata.items[i];
        submission_t *submission = submission_named(&reader->download, listed->name);
        if (submission == NULL)
            submission = add_submission(reader, listed->name, "");
        if (listed->students.count > 0) {
            strings_free(&submission->students);
            strings_add_all(&submission->students, &listed->students);
        }
    }
    metadata_free(&metadata);
    for (size_t i = 0; i < reader->download.count; i++) {
        submission_t *submission = &reader->download.submissions[i];
        if (strings_contain(&submission->students, ""))
            strings_add(&submission->notes, GRADESCOPE_METADATA " does not say whose this is");
    }
}

/* ---- A folder or a file for each student ---- */

static bool is_c_file(const char *path) {
    return !is_folder(path) && has_any_ending(path, ".c .c.txt");
}

/* Editors keep hidden folders too, but no code in them. */
static bool is_a_tools_folder(const char *path) {
    SCOPED_LIST strings_t work = {0};
    list_matches(&work, path, "*.c *.c.txt */*.c *.zip *.tar* *.tgz");
    return *base_name(path) == '.' && access(path, R_OK) == 0 && work.count == 0;
}

static bool is_a_handout_file(const char *path, const recipe_t *rules) {
    SCOPED char *original =
        rules->handout != NULL ? lab_file(rules->handout, base_name(path)) : NULL;
    const bool is_copy = original != NULL && same_contents(path, original);
    return strcmp(base_name(path), "mm.c") != 0 && (is_copy || is_rules_file(base_name(path)));
}

static bool is_somebodys_work(const reader_t *reader, const char *path) {
    const layout_t *layout = reader->download.layout;
    if (is_clutter(path) || (reader->was_unpacked && is_link(path)) ||
        (layout->is_the_services != NULL && layout->is_the_services(path)))
        return false;
    if (is_folder(path))
        return !is_a_tools_folder(path) && !same_file(path, reader->rules->handout);
    return is_archive(path) || (is_c_file(path) && !is_a_handout_file(path, reader->rules));
}

static char *without_ending(const char *path) {
    static const char *const DOUBLE_ENDINGS[] = {".c.txt", ".tar.gz", ".tar.xz", ".tar.bz2"};
    const char *name = base_name(path);
    if (is_folder(path))
        return copy_text(name);
    for (size_t i = 0; i < COUNT_OF(DOUBLE_ENDINGS); i++)
        if (has_ending(name, DOUBLE_ENDINGS[i]))
            return copy_between(name, name + strlen(name) - strlen(DOUBLE_ENDINGS[i]));
    return copy_between(name, strrchr(name, '.'));
}

/* A file loses its ending, unless that would give two rows one name. */
static const char *name_among(const strings_t *stems, size_t index, const char *path) {
    for (size_t i = 0; i < stems->count; i++)
        if (i != index && strcmp(stems->items[i], stems->items[index]) == 0)
            return base_name(path);
    return *stems->items[index] != '\0' ? stems->items[index] : base_name(path);
}

static void take_work(reader_t *reader, const char *path, const char *name) {
    const char *origin = base_name(path);
    submission_t *submission = add_submission(reader, name, name);
    if (is_link(path) && lies_in(path, reader->top)) {
        submission->reaches_outside = true;
        strings_take(&submission->notes, format("%s is a link to another's work", origin));
    } else if (is_folder(path)) {
        submission_add(submission, path, ".", origin);
    } else {
        submission_add(submission, path, is_c_file(path) ? "mm.c" : origin, origin);
    }
}

static void take_others(reader_t *reader, const strings_t *paths) {
    SCOPED_LIST strings_t works = {0};
    SCOPED_LIST strings_t stems = {0};
    for (size_t i = 0; i < paths->count; i++) {
        const char *path = paths->items[i];
        if (is_somebodys_work(reader, path)) {
            strings_add(&works, path);
            strings_take(&stems, without_ending(path));
        } else if (!reader->download.layout->has_metadata ||
                   strcmp(base_name(path), GRADESCOPE_METADATA) != 0) {
            strings_add(&reader->download.left_out, base_name(path));
        }
    }
    for (size_t i = 0; i < works.count; i++)
        take_work(reader, works.items[i], name_among(&stems, i, works.items[i]));
}

/* GitHub Classroom calls each repository ASSIGNMENT-USER. */
static void drop_common_prefix(download_t *download) {
    if (download->count < 2)
        return;
    const char *first = download->submissions[0].name;
    size_t length = strlen(first);
    for (size_t i = 0; i < download->count; i++) {
        const char *name = download->submissions[i].name;
        while (length > 0 && (first[length - 1] != '-' || strncmp(first, name, length) != 0 ||
                              name[length] == '\0'))
            length--;
    }
    for (size_t i = 0; i < download->count; i++) {
        submission_t *submission = &download->submissions[i];
        replace_text(&submission->students.items[0], copy_text(submission->name + length));
    }
}

/* ---- Where the students' entries are ---- */

static bool has_uploads(const char *folder, const layout_t *layout) {
    SCOPED_LIST strings_t paths = {0};
    list_everything(&paths, folder);
    sorting_t sorting = sort_entries(&paths, layout);
    const bool has_any = sorting.uploads.count > 0;
    sorting_free(&sorting);
    return has_any;
}

/* The folder's one entry, clutter aside, if that is a folder; otherwise NULL. */
static char *lone_subfolder(const char *folder) {
    SCOPED_LIST strings_t paths = {0};
    SCOPED_LIST strings_t real = {0};
    list_everything(&paths, folder);
    for (size_t i = 0; i < paths.count; i++)
        if (!is_clutter(paths.items[i]))
            strings_add(&real, paths.items[i]);
    const bool is_lone = real.count == 1 && is_folder(real.items[0]) && !is_link(real.items[0]);
    return is_lone ? copy_text(real.items[0]) : NULL;
}

static bool is_one_students(const char *folder) {
    SCOPED_LIST strings_t signs = {0};
    list_matches(&signs, folder, "mm.c .git");
    return signs.count > 0;
}

/* An archive and Gradescope's export put everything in one more folder. So does a class of one. */
static char *find_top(const char *folder, const layout_t *layout, bool was_unpacked, int wrappers) {
    SCOPED char *inner = lone_subfolder(folder);
    if (inner == NULL || wrappers == 0 || has_uploads(folder, layout))
        return copy_text(folder);
    char *top = find_top(inner, layout, was_unpacked, wrappers - 1);
    const bool is_wrapper = has_uploads(top, layout) || (was_unpacked && !is_one_students(top));
    if (!is_wrapper)
        replace_text(&top, copy_text(folder));
    return top;
}

/* The clutter that lies beside the wrappers. */
static void leave_out_around(reader_t *reader, const char *folder) {
    if (strcmp(folder, reader->top) == 0)
        return;
    SCOPED_LIST strings_t paths = {0};
    list_everything(&paths, folder);
    for (size_t i = 0; i < paths.count; i++) {
        if (is_clutter(paths.items[i]))
            strings_add(&reader->download.left_out, base_name(paths.items[i]));
        else
            leave_out_around(reader, paths.items[i]);
    }
}

/* ---- The whole ---- */

static char *problem_with(const sorting_t *sorting, const char *path, bool was_named) {
    const layout_t *layout = sorting->layout;
    SCOPED char *names = layout_names();
    const bool is_a_service = layout->read_file != NULL || layout->read_folder != NULL;
    if (sorting->doubt != NULL)
        return format("%s looks like %s's download, but %s.\nNobody has been graded. Give --layout "
                      "and one of: %s",
                      path, layout->title, sorting->doubt, names);
    if (was_named && is_a_service && sorting->uploads.count == 0)
        return format("no name in %s fits the layout %s", path, layout->name);
    return NULL;
}

static void take_everything(reader_t *reader, const sorting_t *sorting) {
    download_t *download = &reader->download;
    take_others(reader, &sorting->others);
    take_uploads(reader, &sorting->uploads);
    if (sorting->layout->has_metadata)
        apply_metadata(reader);
    if (sorting->layout->drops_prefix)
        drop_common_prefix(download);
    for (size_t i = 0; i < download->count; i++)
        submission_settle(&download->submissions[i], reader->rules);
}

static download_t read_folder(const char *folder, const char *path, const layout_t *layout,
                              const recipe_t *rules) {
    const bool was_unpacked = !is_folder(path);
    SCOPED char *top = find_top(folder, layout, was_unpacked, MOST_WRAPPERS);
    SCOPED_LIST strings_t paths = {0};
    if (access(top, X_OK) != 0 || !list_everything(&paths, top))
        return (download_t){
            .problem = format("cannot read the class's folder %s: %s", path, strerror(errno))};
    sorting_t sorting = sort_entries(&paths, layout);
    reader_t reader = {.download = {.layout = sorting.layout,
                                    .problem = problem_with(&sorting, path, layout != NULL)},
                       .top = top,
                       .was_unpacked = was_unpacked,
                       .rules = rules};
    if (reader.download.problem == NULL) {
        leave_out_around(&reader, folder);
        take_everything(&reader, &sorting);
    }
    if (reader.download.problem == NULL && reader.download.count == 0)
        reader.download.problem = format("%s has no submissions: each should be a folder with an "
                                         "mm.c in it, a .c file or an archive",
                                         path);
    sorting_free(&sorting);
    return reader.download;
}

download_t download_read(const char *path, const layout_t *layout, const recipe_t *rules) {
    if (!is_file(path) || !is_archive(path))
        return read_folder(path, path, layout, rules);
    archive_t archive = archive_open(path, path, DOWNLOAD_LIMITS);
    download_t download = {0};
    if (archive.status == ARCHIVE_OPENED)
        download = read_folder(archive.folder, path, layout, rules);
    else
        download.problem = format("cannot open %s: %s", path, archive.problem);
    archive_close(&archive);
    return download;
}

void download_free(download_t *download) {
    for (size_t i = 0; i < download->count; i++)
        submission_free(&download->submissions[i]);
    free(download->submissions);
    strings_free(&download->left_out);
    free(download->problem);
}
