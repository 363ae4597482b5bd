#include "driver/class/download.h"

#include <regex.h>

#include "driver/class/archive.h"
#include "support/temporary.h"

enum { MOST_GROUPS = 8, MOST_WRAPPERS = 3 };

static const archive_limits_t DOWNLOAD_LIMITS = {500000, (uint64_t)16 << 30, 600};

/* How a service names what one student handed in. The numbers are groups of the pattern; 0 for
 * none. */
typedef struct {
    const char *service, *pattern;
    int name, student, late, attempt, file;
    bool attempts_add_up; /* each file has its own number, so a lower one is no earlier attempt */
} layout_t;

static const layout_t LAYOUTS[] = {
    {"Moodle", "^(.*)_([0-9]+)_assignsubmission_(file|onlinetext|comments)_?(.*)$", 1, 2,
     .file = 4},
    {"Blackboard", "^(.*_([^_]+))_attempt_([-0-9]{19})_?(.*)$", 1, 2, .attempt = 3, .file = 4},
    {"Autolab", "^([^@]+@[^_]+)_([0-9]+)_(.+)$", 1, 1, .attempt = 2, .file = 3},
    {"Gradescope", "^submission_([0-9]+)$", 0, .student = 1},
    {"Canvas", "^([^_]+)(_LATE|_late)?_([0-9]+)_(([0-9]+)_(.+)|text\\.html|link\\.html)$", 1, 3, 2,
     5, 6, true},
};

/* One name in the download, taken apart. */
typedef struct {
    const char *path;
    char *name, *student, *attempt, *file;
    bool late;
} upload_t;

static bool parse_name(const layout_t *layout, const char *path, upload_t *upload) {
    const char *text = base_name(path);
    regex_t pattern;
    regmatch_t groups[MOST_GROUPS];
    regcomp(&pattern, layout->pattern, REG_EXTENDED);
    const bool matches = regexec(&pattern, text, MOST_GROUPS, groups, 0) == 0;
    regfree(&pattern);
    if (!matches)
        return false;
    char *parts[MOST_GROUPS] = {""};
    for (size_t i = 1; i < MOST_GROUPS; i++) {
        const regoff_t start = groups[i].rm_so;
        parts[i] = start < 0 ? "" : format("%.*s", (int)(groups[i].rm_eo - start), text + start);
    }
    char *name = layout->name != 0 ? parts[layout->name] : (char *)text;
    *upload = (upload_t){path,
                         name,
                         parts[layout->student],
                         parts[layout->attempt],
                         parts[layout->file],
                         .late = *parts[layout->late] != '\0'};
    return true;
}

/* The one that fits at least half of the names, or NULL. */
static const layout_t *layout_of(const strings_t *entries) {
    for (const layout_t *layout = LAYOUTS; layout < LAYOUTS + COUNT_OF(LAYOUTS); layout++) {
        size_t fitting = 0;
        for (size_t i = 0; i < entries->count; i++)
            fitting += parse_name(layout, entries->items[i], &(upload_t){0});
        if (fitting > 0 && 2 * fitting + 1 >= entries->count)
            return layout;
    }
    return NULL;
}

static submission_t *new_submission(download_t *download, const char *name, const char *student) {
    APPEND(download->submissions, download->count, (submission_t){format("%s", name), .late = ""});
    submission_t *submission = &download->submissions[download->count - 1];
    strings_add(&submission->students, student);
    return submission;
}

/* ---- What the services say beside the names ---- */

/* The value of a key in one submitter's lines of submission_metadata.yml, without its quotes. */
static char *value_in(const char *lines, const char *key) {
    const char *at = strstr(lines, key);
    at = at != NULL ? at + strlen(key) + strspn(at + strlen(key), " \"'") : "";
    return format("%.*s", (int)strcspn(at, "\"'\r\n"), at);
}

static void read_submitters(submission_t *submission, const char *metadata) {
    SCOPED char *key = format("%s:", submission->name);
    const char *at = metadata;
    while (at != NULL && (at = strstr(at, key)) != NULL && at > metadata && at[-1] != '\n')
        at++;
    at = at != NULL ? strstr(at, "\n  :submitters:") : NULL;
    strings_t ids = {0};
    for (at = at != NULL ? strchr(at + 1, '\n') : NULL; at != NULL && has_start(at, "\n  - ");) {
        const char *start = at;
        while ((at = strchr(at + 1, '\n')) != NULL && has_start(at, "\n    "))
            continue;
        SCOPED char *lines =
            format("%.*s", at != NULL ? (int)(at - start) : (int)strlen(start), start);
        SCOPED char *id = value_in(lines, ":sid:");
        strings_take(&ids, value_in(lines, *id != '\0' ? ":sid:" : ":email:"));
    }
    if (ids.count == 0) {
        strings_add(&submission->notes, "submission_metadata.yml does not say whose this is");
        strings_add(&ids, "");
    }
    submission->students = ids;
}

/* Blackboard's receipt has the whole user name, which may hold an underscore. */
static void read_receipt(submission_t *submission, const char *path) {
    SCOPED char *text = peek_file(path, NULL);
    const char *open =
        text != NULL && has_start(text, "Name:") ? memrchr(text, '(', strcspn(text, "\n")) : NULL;
    if (open != NULL)
        submission->students.items[0] = format("%.*s", (int)strcspn(open + 1, ")\n"), open + 1);
}

/* ---- A service's download ---- */

static int by_student_then_attempt(const void *a, const void *b) {
    const upload_t *first = a;
    const upload_t *second = b;
    int order = strcmp(first->name, second->name);
    order = order != 0 ? order : strcmp(first->student, second->student);
    order = order != 0 ? order : strverscmp(first->attempt, second->attempt);
    return order != 0 ? order : strcmp(first->path, second->path);
}

static bool is_work(const upload_t *upload) {
    return is_folder(upload->path) ? strstr(base_name(upload->path), "_onlinetext") == NULL
                                   : *upload->file != '\0' && strcmp(upload->file, ".txt") != 0;
}

/* One student's, the latest last. */
static void take_uploads(download_t *download, const layout_t *layout, const upload_t *first,
                         const upload_t *end) {
    submission_t *submission = new_submission(download, first->name, first->student);
    const char *latest = "";
    for (const upload_t *upload = first; upload < end; upload++)
        latest = is_work(upload) ? upload->attempt : latest;
    for (const upload_t *upload = first; upload < end; upload++) {
        const char *origin = base_name(upload->path);
        submission->late = layout->late == 0 ? "" : upload->late ? "yes" : "no";
        if (strcmp(upload->file, ".txt") == 0)
            read_receipt(submission, upload->path);
        if (is_link(upload->path)) /* which no service makes */
            strings_take(&submission->notes,
                         format("%s is a link to something outside the submission", origin));
        else if (!is_work(upload))
            strings_add(&submission->unused, origin);
        else if (strcmp(upload->attempt, latest) != 0 && !layout->attempts_add_up)
            strings_take(&submission->notes, format("passed over %s, an earlier attempt", origin));
        else
            submission_add(submission, upload->path, is_folder(upload->path) ? "." : upload->file,
                           origin);
    }
}

/* ---- A folder or a file for each student ---- */

/* A file loses its ending, unless a folder has that name already. */
static void take_plain(download_t *download, const char *path, const char *top,
                       const recipe_t *rules) {
    const char *origin = base_name(path);
    const bool is_source = has_any_ending(origin, ".c .c.txt") && !is_the_handouts(origin, rules);
    if (strcmp(origin, "__MACOSX") == 0 || !(is_folder(path) || is_source || is_archive(origin))) {
        strings_add(&download->left_out, origin);
        return;
    }
    const char *dot = has_any_ending(origin, ".c.txt .tar.gz .tar.xz .tar.bz2")
                          ? memrchr(path, '.', (size_t)(strrchr(path, '.') - path))
                          : strrchr(path, '.');
    SCOPED char *stem =
        format("%.*s", is_folder(path) ? (int)strlen(path) : (int)(dot - path), path);
    const char *name = base_name(is_folder(stem) ? path : stem);
    submission_t *submission = new_submission(download, name, name);
    if ((submission->refused = is_link(path) && lies_in(path, top)))
        strings_take(&submission->notes, format("%s is a link to another's work", origin));
    else
        submission_add(submission, path,
                       is_folder(path) ? "."
                       : is_source     ? "mm.c"
                                       : origin,
                       origin);
}

/* GitHub Classroom calls each repository ASSIGNMENT-USER. */
static void drop_common_prefix(download_t *download) {
    const char *first = download->submissions->name;
    size_t length = download->count > 1 ? strlen(first) : 0;
    for (size_t i = 0; i < download->count; i++)
        while (length > 0 && (first[length - 1] != '-' ||
                              strncmp(first, download->submissions[i].name, length) != 0))
            length--;
    for (size_t i = 0; i < download->count; i++)
        download->submissions[i].students.items[0] = download->submissions[i].name + length;
}

/* ---- The whole ---- */

/* An archive, Gradescope's export and a class of one all put everything in one more folder. */
static const char *find_top(const char *folder, bool unpacked, int wrappers) {
    strings_t inside = {0};
    list_matches(&inside, folder, "[!_]*");
    if (inside.count != 1 || !is_folder(inside.items[0]) || wrappers == 0 ||
        layout_of(&inside) != NULL)
        return folder;
    const char *top = find_top(inside.items[0], unpacked, wrappers - 1);
    SCOPED_LIST strings_t entries = {0};
    SCOPED_LIST strings_t own = {0};
    list_folder(&entries, top);
    list_matches(&own, top, "mm.c .git");
    return layout_of(&entries) != NULL || (unpacked && own.count == 0) ? top : folder;
}

download_t download_read(const char *path, const recipe_t *rules) {
    char *unpacked = is_file(path) && is_archive(path) ? temporary_folder() : NULL;
    const char *objection = unpacked != NULL ? unpack(path, path, unpacked, DOWNLOAD_LIMITS) : NULL;
    if (objection != NULL)
        die("cannot open %s: %s", path, objection);
    const char *top = find_top(unpacked != NULL ? unpacked : path, unpacked != NULL, MOST_WRAPPERS);
    strings_t entries = {0};
    if (!list_folder(&entries, top))
        die("cannot read the class's folder %s: %s", path, strerror(errno));
    const layout_t *layout = layout_of(&entries);
    SCOPED char *metadata_path = join_path(top, "submission_metadata.yml");
    SCOPED char *metadata = peek_file(metadata_path, NULL);
    SCOPED_LIST strings_t repositories = {0};
    list_matches(&repositories, top, "*/.git");
    download_t download = {.layout = layout != NULL           ? layout->service
                                     : repositories.count > 0 ? "repositories"
                                                              : "folders and files"};

    SCOPED upload_t *uploads = allocate(entries.count, sizeof *uploads);
    size_t count = 0;
    for (size_t i = 0; i < entries.count; i++) {
        if (layout != NULL && parse_name(layout, entries.items[i], &uploads[count]))
            count++;
        else if (unpacked != NULL && is_link(entries.items[i]))
            strings_add(&download.left_out, base_name(entries.items[i]));
        else if (strcmp(entries.items[i], metadata_path) != 0)
            take_plain(&download, entries.items[i], top, rules);
    }
    qsort(uploads, count, sizeof *uploads, by_student_then_attempt);
    for (const upload_t *first = uploads, *end = first; first < uploads + count; first = end) {
        while (end < uploads + count && strcmp(end->name, first->name) == 0 &&
               strcmp(end->student, first->student) == 0)
            end++;
        take_uploads(&download, layout, first, end);
        if (layout->name == 0)
            read_submitters(&download.submissions[download.count - 1], metadata);
    }
    if (download.count == 0)
        die("%s has no submissions: each should be a folder with an mm.c in it, a .c file or an "
            "archive",
            path);
    if (layout == NULL && repositories.count > 0)
        drop_common_prefix(&download);
    for (size_t i = 0; i < download.count; i++)
        submission_settle(&download.submissions[i], rules);
    if (unpacked != NULL)
        temporary_remove(unpacked);
    return download;
}
