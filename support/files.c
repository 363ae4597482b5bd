#include "support/files.h"

#include <dirent.h>
#include <errno.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/memory.h"
#include "support/messages.h"

char *read_stream(FILE *stream, size_t *length) {
    size_t capacity = 4096;
    size_t used = 0;
    char *text = NULL;
    do {
        capacity *= 2;
        text = resize(text, capacity + 1, 1);
        used += fread(text + used, 1, capacity - used, stream);
    } while (used == capacity);
    if (ferror(stream)) {
        free(text);
        return NULL;
    }
    text[used] = '\0';
    if (length != NULL)
        *length = used;
    return text;
}

static strings_t inputs;

void note_input(const char *path) {
    if (is_file(path) && !strings_contain(&inputs, path))
        strings_add(&inputs, path);
}

bool is_input(const char *path) {
    for (size_t i = 0; i < inputs.count; i++)
        if (same_file(path, inputs.items[i]))
            return true;
    return false;
}

char *peek_file(const char *path, size_t *length) {
    FILE *file = fopen(path, "rb");
    if (file == NULL)
        return NULL;
    char *text = read_stream(file, length);
    const int cause = errno;
    fclose(file);
    errno = cause;
    return text;
}

char *read_file(const char *path, size_t *length) {
    note_input(path);
    return peek_file(path, length);
}

bool try_write_file(const char *path, const void *bytes, size_t length) {
    FILE *file = fopen(path, "we");
    if (file == NULL)
        return false;
    const bool written = fwrite(bytes, 1, length, file) == length;
    return fclose(file) == 0 && written;
}

void write_file(const char *path, const void *bytes, size_t length) {
    if (!try_write_file(path, bytes, length))
        die("cannot write %s: %s", path, strerror(errno));
}

FILE *open_scratch_file(void) {
    FILE *file = fdopen(memfd_create("segfit", MFD_CLOEXEC), "w+");
    if (file == NULL)
        die("cannot make a file in memory: %s", strerror(errno));
    return file;
}

bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool same_file(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return a != NULL && b != NULL && stat(a, &first) == 0 && stat(b, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

bool same_contents(const char *a, const char *b) {
    size_t first_length = 0;
    size_t second_length = 0;
    SCOPED char *first = peek_file(a, &first_length);
    SCOPED char *second = peek_file(b, &second_length);
    return first != NULL && second != NULL && first_length == second_length &&
           memcmp(first, second, first_length) == 0;
}

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

const char *without_dot(const char *path) {
    return has_start(path, "./") ? path + 2 : path;
}

char *folder_of(const char *path) {
    const char *slash = strrchr(path, '/');
    if (slash == NULL)
        return copy_text(".");
    return slash == path ? copy_text("/") : copy_between(path, slash);
}

char *join_path(const char *folder, const char *name) {
    if (*name == '/' || strcmp(folder, ".") == 0)
        return format("%s", name);
    const size_t length = strlen(folder);
    return format("%s%s%s", folder, length > 0 && folder[length - 1] == '/' ? "" : "/", name);
}

bool has_ending(const char *name, const char *ending) {
    const size_t length = strlen(name);
    return length >= strlen(ending) && strcasecmp(name + length - strlen(ending), ending) == 0;
}

static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '.';
}

static int is_inside(const struct dirent *entry) {
    return !is_among(entry->d_name, ". ..");
}

static bool list_wanted(strings_t *paths, const char *folder,
                        int (*wanted)(const struct dirent *entry)) {
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, wanted, alphasort);
    for (int i = 0; i < count; i++) {
        strings_take(paths, join_path(folder, entries[i]->d_name));
        free(entries[i]);
    }
    free(entries);
    return count >= 0;
}

bool list_folder(strings_t *paths, const char *folder) {
    return list_wanted(paths, folder, is_visible);
}

bool list_everything(strings_t *paths, const char *folder) {
    return list_wanted(paths, folder, is_inside);
}

char *find_resource(const char *name) {
    static const char *const places[] = {".", "../share/segfit", ".."};
    SCOPED char *program = realpath("/proc/self/exe", NULL);
    if (program == NULL)
        return NULL;
    SCOPED char *home = folder_of(program);
    char *found = NULL;
    for (size_t i = 0; i < COUNT_OF(places) && found == NULL; i++) {
        SCOPED char *path = format("%s/%s/%s", home, places[i], name);
        found = realpath(path, NULL);
    }
    return found;
}

char *keep_in_memory(const void *bytes, size_t length) {
    const int file = memfd_create("segfit", MFD_CLOEXEC);
    if (file < 0 || write(file, bytes, length) != (ssize_t)length)
        die("cannot make a file in memory: %s", strerror(errno));
    return format("/proc/%d/fd/%d", (int)getpid(), file);
}

const embedded_t *embedded_named(const embedded_t *table, const char *name) {
    while (table->name != NULL && strcmp(table->name, name) != 0)
        table++;
    return table->name != NULL ? table : NULL;
}

void list_matches(strings_t *paths, const char *folder, const char *patterns) {
    SCOPED_LIST strings_t each = split_words(patterns);
    SCOPED char *literal = format("%s", "");
    for (; *folder != '\0'; folder++)
        add_text(&literal, strchr("*?[\\", *folder) != NULL ? "\\%c" : "%c", *folder);
    for (size_t i = 0; i < each.count; i++) {
        SCOPED char *pattern = join_path(literal, each.items[i]);
        glob_t found = {0};
        glob(pattern, 0, NULL, &found);
        for (size_t match = 0; match < found.gl_pathc; match++)
            strings_add(paths, found.gl_pathv[match]);
        globfree(&found);
    }
}

bool make_folders(const char *path) {
    if (is_folder(path))
        return true;
    SCOPED char *parent = folder_of(path);
    return make_folders(parent) && mkdir(path, S_IRWXU) == 0;
}

/* Without a byte-order mark, text in a Latin script has a zero in every other byte. */
bool is_utf16(const char *path) {
    size_t length = 0;
    SCOPED char *text = is_file(path) ? read_file(path, &length) : NULL;
    if (length < 4)
        return false;
    const bool has_mark = has_start(text, "\xff\xfe") || has_start(text, "\xfe\xff");
    const bool even_zeros = text[0] == '\0' && text[2] == '\0';
    const bool odd_zeros = text[1] == '\0' && text[3] == '\0';
    return has_mark || even_zeros != odd_zeros;
}

bool has_any_ending(const char *name, const char *endings) {
    SCOPED_LIST strings_t each = split_words(endings);
    for (size_t i = 0; i < each.count; i++)
        if (has_ending(name, each.items[i]))
            return true;
    return false;
}

bool lies_in(const char *path, const char *folder) {
    SCOPED char *real = realpath(path, NULL);
    SCOPED char *top = folder != NULL ? realpath(folder, NULL) : NULL;
    if (real == NULL || top == NULL || !has_start(real, top))
        return false;
    const char next = real[strlen(top)];
    return next == '/' || next == '\0';
}

bool is_link(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
}
