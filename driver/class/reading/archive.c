#include "driver/class/reading/archive.h"

#include "support/process.h"
#include "support/temporary.h"

enum { BYTES_PER_LISTED_FILE = 1024, DISK_BLOCK = 4096, SPARE_ROOM = 1 << 20 };

typedef struct {
    const char *name;
    const char *list, *extract; /* commands */
    int worst_good_status;      /* unzip's is 1 after a mere warning */
    size_t size_field;          /* in a member's line of the listing, from 0 */
    size_t name_field;          /* the name is all the rest of that line */
} tool_t;

static const tool_t UNZIP = {.name = "unzip",
                             .list = "unzip -Z",
                             .extract = "unzip -qoV -P ''",
                             .worst_good_status = 1,
                             .size_field = 3,
                             .name_field = 8};
static const tool_t TAR = {.name = "tar",
                           .list = "tar --numeric-owner -tvf",
                           .extract = "tar -o -xf",
                           .size_field = 2,
                           .name_field = 5};

/* The tools reach the archive through a link, since unzip would take its own name for a pattern. */
static const char LINK_FROM_FOLDER[] = "../archive";

bool is_archive(const char *name) {
    return has_any_ending(name, ".zip .tar .tgz .tar.gz .tar.bz2 .tar.xz");
}

/* In the plain C locale, unzip would rename each file that has an accent in its name. */
static process_t run_on(const archive_t *archive, const char *words, const char *path,
                        archive_limits_t limits) {
    SCOPED_LIST strings_t settings =
        split_words("TAR_OPTIONS UNZIP UNZIPOPT ZIPINFO ZIPINFOOPT LANGUAGE LC_ALL=C.UTF-8");
    SCOPED_LIST strings_t command = split_words(words);
    strings_add(&command, path);
    return process_run(&command, &(process_options_t){
                                     .folder = archive->folder,
                                     .settings = &settings,
                                     .seconds = limits.seconds,
                                     .most_output = BYTES_PER_LISTED_FILE * limits.files,
                                     .caps.file_size = limits.bytes,
                                 });
}

static bool went_well(const tool_t *tool, process_t process) {
    return process.status >= 0 && process.status <= tool->worst_good_status;
}

/* ---- The listing ---- */

typedef struct {
    uint64_t files, bytes;
    bool reaches_outside;
} contents_t;

/* It starts with a mode, such as -rw-r--r-- or, from Windows, -rw-a--. */
static bool is_members_line(const char *line) {
    return strspn(line, "-dlhpcb?rwxsStTa") >= strlen("-rw-a--");
}

static const char *field_of(const char *line, size_t index) {
    for (size_t i = 0; i < index; i++) {
        line += strspn(line, " ");
        line += strcspn(line, " ");
    }
    return *line == ' ' ? line + 1 : line;
}

/* A link's target does not matter, since no link out of the folder is ever followed. */
static bool reaches_outside(const char *line, const char *name) {
    const char *arrow = *line == 'l' ? strstr(name, " -> ") : NULL;
    SCOPED char *path = arrow != NULL ? copy_between(name, arrow) : copy_text(name);
    SCOPED_LIST strings_t steps = split_at(path, '/');
    return *path == '/' || strings_contain(&steps, "..");
}

static contents_t read_listing(const tool_t *tool, const char *listing, archive_limits_t limits) {
    SCOPED_LIST strings_t lines = split_lines(listing);
    contents_t contents = {0};
    for (char **line = lines.items; *line != NULL; line++) {
        if (!is_members_line(*line))
            continue;
        const uint64_t size = strtoull(field_of(*line, tool->size_field), NULL, 10);
        contents.files++;
        contents.bytes += min_u64(size, limits.bytes + 1); /* so the sum cannot wrap */
        contents.reaches_outside |= reaches_outside(*line, field_of(*line, tool->name_field));
    }
    return contents;
}

/* ---- Opening ---- */

static void fail(archive_t *archive, archive_status_t status, char *problem) {
    archive->status = status;
    archive->problem = problem;
}

static bool prepare(archive_t *archive, const char *path) {
    SCOPED char *target = realpath(path, NULL);
    if (target == NULL || access(target, R_OK) != 0) {
        fail(archive, ARCHIVE_NO_ACCESS, format("it cannot be read: %s", strerror(errno)));
        return false;
    }
    archive->scratch = try_temporary_folder();
    if (archive->scratch != NULL) {
        archive->folder = join_path(archive->scratch, "files");
        SCOPED char *link = join_path(archive->folder, LINK_FROM_FOLDER);
        if (make_folders(archive->folder) && symlink(target, link) == 0)
            return true;
    }
    fail(archive, ARCHIVE_NO_ACCESS,
         format("the temporary folder cannot be written: %s", strerror(errno)));
    return false;
}

static void extract(archive_t *archive, const tool_t *tool, contents_t contents,
                    archive_limits_t limits) {
    const process_t extraction = run_on(archive, tool->extract, LINK_FROM_FOLDER, limits);
    free(extraction.output);
    free(run_on(archive, "chmod -R u+rwX", ".", limits).output);
    if (went_well(tool, extraction))
        return;
    if (temporary_has_room(contents.bytes + contents.files * DISK_BLOCK + SPARE_ROOM))
        fail(archive, ARCHIVE_REFUSED, format("%s cannot read it", tool->name));
    else
        fail(archive, ARCHIVE_NO_ACCESS,
             format("the temporary folder has no room for it: %s", strerror(errno)));
}

/* tar needs another program for each kind of compression. NULL if that is there. */
static const char *missing_decompressor(const archive_t *archive, const char *name,
                                        archive_limits_t limits) {
    static const struct {
        const char *endings, *program;
    } KINDS[] = {{".gz .tgz", "gzip"}, {".bz2", "bzip2"}, {".xz", "xz"}};
    for (size_t i = 0; i < COUNT_OF(KINDS); i++) {
        if (!has_any_ending(name, KINDS[i].endings))
            continue;
        const process_t trial = run_on(archive, KINDS[i].program, "--version", limits);
        free(trial.output);
        if (trial.status == PROCESS_NOT_STARTED)
            return KINDS[i].program;
    }
    return NULL;
}

static void explain_failed_listing(archive_t *archive, const tool_t *tool, const char *name,
                                   process_t listing, archive_limits_t limits) {
    const char *missing = listing.status == PROCESS_NOT_STARTED
                              ? tool->name
                              : missing_decompressor(archive, name, limits);
    if (missing != NULL)
        fail(archive, ARCHIVE_NO_TOOL, format("%s is not installed", missing));
    else
        fail(archive, ARCHIVE_REFUSED, format("%s cannot read it", tool->name));
}

archive_t archive_open(const char *path, const char *name, archive_limits_t limits) {
    const tool_t *tool = has_ending(name, ".zip") ? &UNZIP : &TAR;
    archive_t archive = {.status = ARCHIVE_OPENED};
    if (!prepare(&archive, path))
        return archive;
    const process_t listing = run_on(&archive, tool->list, LINK_FROM_FOLDER, limits);
    const contents_t contents = read_listing(tool, listing.output, limits);
    free(listing.output);
    if (contents.reaches_outside)
        fail(&archive, ARCHIVE_REFUSED, copy_text("a name in it reaches outside its folder"));
    else if (contents.files > limits.files || contents.bytes > limits.bytes)
        fail(&archive, ARCHIVE_REFUSED,
             format("it holds more than %s files or %s", with_commas(limits.files).text,
                    as_bytes(limits.bytes).text));
    else if (!went_well(tool, listing))
        explain_failed_listing(&archive, tool, name, listing, limits);
    else
        extract(&archive, tool, contents, limits);
    return archive;
}

void archive_close(archive_t *archive) {
    if (archive->scratch != NULL)
        temporary_remove(archive->scratch);
    free(archive->folder);
    free(archive->problem);
}
