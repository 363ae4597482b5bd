#include "driver/class/submission.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "driver/load/build.h"
#include "driver/load/c_text.h"
#include "driver/load/recognize.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/temporary.h"

enum { DEEPEST = 3, LARGEST_SOURCE = 4 << 20 };

#ifdef DEBUG /* the sanitizers' own memory would count */
static const caps_t RUN_CAPS = {.file_size = 1 << 20};
#else
static const caps_t RUN_CAPS = {.memory = (uint64_t)1 << 30, .file_size = 1 << 20};
#endif

void contain_runs(settings_t *settings) {
    settings->quiet = true;
    settings->limits.caps = RUN_CAPS;
    settings->limits.folder = temporary_folder();
}

/* ---- Finding ---- */

strings_t submissions_in(const char *folder) {
    SCOPED_LIST strings_t entries = {0};
    strings_t found = {0};
    if (!list_folder(&entries, folder))
        die("cannot read the class's folder %s: %s", folder, strerror(errno));
    for (size_t i = 0; i < entries.count; i++) {
        if (is_folder(entries.items[i]) || has_ending(entries.items[i], ".c"))
            strings_add(&found, entries.items[i]);
        else
            notice("%s is neither a folder nor a .c file, so it is not graded", entries.items[i]);
    }
    if (found.count == 0)
        die("%s has no submissions: each should be a folder with an mm.c in it, or a .c file",
            folder);
    return found;
}

static bool is_small_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size <= LARGEST_SOURCE;
}

/* Handouts come with mm-naive.c and the like, which are nobody's work. */
static bool is_renamed_allocator(const char *path) {
    static const char *const starters[] = {"mm-naive.c",    "mm-textbook.c",       "mm-baseline.c",
                                           "mm-implicit.c", "mm-gback-implicit.c", "mdriver.c"};
    for (size_t i = 0; i < COUNT_OF(starters); i++)
        if (strcmp(base_name(path), starters[i]) == 0)
            return false;
    return has_ending(path, ".c") && is_small_file(path) && source_has(path, "mm_init (");
}

/* An unpacked archive often adds a folder or two, and a browser renames files. So this takes the
 * nearest mm.c, or else the only allocator by another name. */
strings_t submission_sources(const char *path) {
    strings_t level = {0};
    strings_t named = {0};
    strings_t renamed = {0};
    if (is_file(path))
        strings_add(&named, path);
    strings_add(&level, path);
    for (int depth = 0; depth < DEEPEST && named.count == 0; depth++) {
        strings_t inside = {0};
        for (size_t i = 0; i < level.count; i++)
            list_folder(&inside, level.items[i]);
        for (size_t i = 0; i < inside.count; i++) {
            if (strcmp(base_name(inside.items[i]), "mm.c") == 0 && is_file(inside.items[i]))
                strings_add(&named, inside.items[i]);
            else if (is_renamed_allocator(inside.items[i]))
                strings_add(&renamed, inside.items[i]);
        }
        strings_free(&level);
        level = inside;
    }
    strings_free(&level);
    strings_free(named.count > 0 ? &renamed : &named);
    return named.count > 0 ? named : renamed;
}

/* ---- Building ---- */

static bool is_the_handouts(const char *name, const recipe_t *rules) {
    static const char *const always[] = {"mm.h", "memlib.h", "memlib.c", "config.h", "mdriver.c"};
    SCOPED char *path = join_path(rules->handout != NULL ? rules->handout : "/dev/null", name);
    bool supplied = is_file(path);
    for (size_t i = 0; i < COUNT_OF(always); i++)
        supplied |= strcmp(name, always[i]) == 0;
    return supplied;
}

static bool copy_file(const char *from, const char *folder, const char *name) {
    size_t length = 0;
    SCOPED char *text = is_small_file(from) ? read_file(from, &length) : NULL;
    if (text == NULL)
        return false;
    SCOPED char *to = join_path(folder, name);
    write_file(to, text, length);
    return true;
}

/* The student's other sources and headers. */
static void copy_companions(const char *source, const char *into, const recipe_t *rules) {
    SCOPED char *folder = folder_of(source);
    SCOPED_LIST strings_t files = {0};
    list_folder(&files, folder);
    for (size_t i = 0; i < files.count; i++) {
        const char *name = base_name(files.items[i]);
        if ((has_ending(name, ".c") || has_ending(name, ".h")) && !is_the_handouts(name, rules))
            copy_file(files.items[i], into, name);
    }
}

static char *build_problem(const recipe_t *recipe, const char *log) {
    const char *why = NULL;
    const edition_t *seeming = recognize_edition(recipe->source, &why);
    SCOPED char *first = first_build_error(log);
    return seeming != NULL && seeming->family != recipe->edition->family
               ? format("it seems to be written for edition %s, but is graded as %s: %s\n%s",
                        seeming->name, recipe->edition->name, first, log)
               : format("%s\n%s", first, log);
}

submission_t submission_build(const char *path, recipe_t rules) {
    strings_t sources = submission_sources(path);
    if (sources.count != 1)
        return (submission_t){
            .missing = true,
            .problem = sources.count == 0 ? format("no mm.c was found")
                                          : format("it is not clear which file to grade: %s or %s",
                                                   sources.items[0], sources.items[1])};
    const char *source = sources.items[0];
    char *folder = temporary_folder();
    if (is_folder(path))
        copy_companions(source, folder, &rules);
    const bool copied = copy_file(source, folder, "mm.c");
    strings_free(&sources);
    if (!copied)
        return (submission_t){.problem =
                                  format("the source cannot be read, or is larger than %d MiB",
                                         LARGEST_SOURCE >> 20)};

    rules.source = join_path(folder, "mm.c");
    rules.bits_chosen = true;
    SCOPED char *log = NULL;
    allocator_t *allocator = allocator_build(&rules, &log);
    SCOPED char *prefix = format("%s/", folder);
    remove_text(log, prefix);
    submission_t submission = {allocator,
                               .problem = allocator == NULL ? build_problem(&rules, log) : NULL};
    if (allocator != NULL)
        allocator->name = path;
    return submission;
}
