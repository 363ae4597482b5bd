#include "driver/lab/make_copy.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "support/common.h"
#include "support/temporary.h"

enum { DEEPEST = 3, MOST_ENTRIES = 3000, LARGEST_FILE = 1 << 18, LEVELS_ABOVE = 2 };

typedef struct {
    char *root;
    int room;        /* for this many more entries */
    char *makefiles; /* the text of all those copied so far */
} copy_t;

static bool is_makefile(const char *path) {
    return strcasestr(base_name(path), "make") != NULL || has_any_ending(path, ".mk .mak .inc");
}

/* These are left out, as after `make clean`, so that make says how it would build them. */
static bool is_product(const char *path) {
    const bool is_driver =
        has_start(base_name(path), "mdriver") && strchr(base_name(path), '.') == NULL;
    return is_driver || has_any_ending(path, ".o .a .so .bc .ll");
}

/* make needs no more of a trace or a large file than its name and its age. */
static void copy_file(copy_t *copy, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || is_product(path))
        return;
    const bool whole = status.st_size <= LARGEST_FILE && !has_ending(path, ".rep");
    size_t length = 0;
    SCOPED char *bytes = whole ? peek_file(path, &length) : NULL;
    SCOPED char *to = format("%s%s", copy->root, path);
    write_file(to, bytes != NULL ? bytes : "", length);
    chmod(to, (status.st_mode & S_IXUSR) | S_IRUSR | S_IWUSR);
    utimensat(AT_FDCWD, to, (struct timespec[]){status.st_atim, status.st_mtim}, 0);
    if (bytes != NULL && is_makefile(path))
        add_text(&copy->makefiles, "%s\n", bytes);
    copy->room--;
}

/* A folder's files go before its folders, in case the room runs out. */
static void copy_folder(copy_t *copy, const char *folder, int depth) {
    SCOPED char *to = format("%s%s", copy->root, folder);
    make_folders(to);
    copy->room--;
    if (depth > DEEPEST || (depth > 1 && *base_name(folder) == '.'))
        return;
    SCOPED_LIST strings_t entries = {0};
    list_everything(&entries, folder);
    for (size_t i = 0; i < entries.count && copy->room > 0; i++)
        copy_file(copy, entries.items[i]);
    for (size_t i = 0; i < entries.count && copy->room > 0; i++)
        if (is_folder(entries.items[i]))
            copy_folder(copy, entries.items[i], depth + 1);
}

static bool in_file_name(char c) {
    return isalnum((unsigned char)c) || c == '_' || c == '-' || c == '.';
}

static bool is_mentioned(const char *text, const char *name) {
    for (const char *at = strstr(text, name); at != NULL; at = strstr(at + 1, name))
        if ((at == text || !in_file_name(at[-1])) && !in_file_name(at[strlen(name)]))
            return true;
    return false;
}

static bool looks_upward(const copy_t *copy) {
    return strstr(copy->makefiles, "..") != NULL || is_mentioned(copy->makefiles, "dir") ||
           is_mentioned(copy->makefiles, "dirname");
}

/* The folders above can be vast, so only their makefiles are copied, and what a makefile names. */
static bool is_wanted(const copy_t *copy, const char *path) {
    SCOPED char *to = format("%s%s", copy->root, path);
    if (access(to, F_OK) == 0)
        return false;
    return (is_makefile(path) && is_file(path)) || is_mentioned(copy->makefiles, base_name(path));
}

/* For `include ../common/flags.mk`. One copied makefile may name another. */
static void copy_neighbours(copy_t *copy, const char *folder) {
    SCOPED_LIST strings_t neighbours = {0};
    SCOPED char *above = copy_text(folder);
    for (int level = 0; level < LEVELS_ABOVE; level++) {
        replace_text(&above, folder_of(above));
        list_everything(&neighbours, above);
    }
    size_t known = 0;
    while (known != strlen(copy->makefiles)) {
        known = strlen(copy->makefiles);
        for (size_t i = 0; i < neighbours.count && copy->room > 0; i++) {
            if (!is_wanted(copy, neighbours.items[i]))
                continue;
            if (is_folder(neighbours.items[i]))
                copy_folder(copy, neighbours.items[i], 1);
            else
                copy_file(copy, neighbours.items[i]);
        }
    }
}

/* A teacher's handout may lack either, and its flags are wanted all the same. */
static void supply_usual_sources(const copy_t *copy, const char *folder) {
    static const char *const STEMS[] = {"mm", "mdriver"};
    SCOPED char *copied = format("%s%s", copy->root, folder);
    for (size_t i = 0; i < COUNT_OF(STEMS); i++) {
        SCOPED char *patterns = format("%s.[cC]*", STEMS[i]); /* or else its C++ form */
        SCOPED_LIST strings_t present = {0};
        list_matches(&present, copied, patterns);
        SCOPED char *path = format("%s/%s.c", copied, STEMS[i]);
        bool has_source = false;
        for (size_t j = 0; j < present.count; j++)
            has_source |= has_any_ending(present.items[j], ".c .cpp .cc .cxx");
        if (!has_source)
            write_file(path, "", 0);
    }
}

char *copy_for_make(const char *folder) {
    SCOPED char *real = realpath(folder, NULL);
    copy_t copy = {.root = temporary_folder(), .room = MOST_ENTRIES, .makefiles = copy_text("")};
    copy_folder(&copy, real, 1);
    supply_usual_sources(&copy, real);
    copy.room = MOST_ENTRIES;
    if (looks_upward(&copy))
        copy_neighbours(&copy, real);
    free(copy.makefiles);
    return copy.root;
}
