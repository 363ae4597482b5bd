#include "support/files.h"

#include <dirent.h>
#include <errno.h>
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

char *read_file(const char *path, size_t *length) {
    FILE *file = fopen(path, "rb");
    if (file == NULL)
        return NULL;
    char *text = read_stream(file, length);
    const int cause = errno;
    fclose(file);
    errno = cause;
    return text;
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

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

char *folder_of(const char *path) {
    const int length = (int)(base_name(path) - path);
    return length == 0 ? format(".") : format("%.*s", length > 1 ? length - 1 : 1, path);
}

char *join_path(const char *folder, const char *name) {
    const size_t length = strlen(folder);
    return format("%s%s%s", folder, length > 0 && folder[length - 1] == '/' ? "" : "/", name);
}

char *find_resource(const char *name) {
    static const char *const places[] = {".", "../share/segfit", ".."};
    char *program = realpath("/proc/self/exe", NULL);
    if (program == NULL)
        return NULL;
    char *home = folder_of(program);
    char *found = NULL;
    for (size_t i = 0; i < COUNT_OF(places) && found == NULL; i++) {
        char *path = format("%s/%s/%s", home, places[i], name);
        found = realpath(path, NULL);
        free(path);
    }
    free(home);
    free(program);
    return found;
}

char *scratch_create(void) {
    const char *parent = getenv("TMPDIR");
    if (parent == NULL || *parent == '\0')
        parent = "/tmp";
    char *pattern = join_path(parent, "segfit-XXXXXX");
    char *folder = mkdtemp(pattern) != NULL ? realpath(pattern, NULL) : NULL;
    if (folder == NULL)
        die("cannot make a temporary folder in %s: %s", parent, strerror(errno));
    free(pattern);
    return folder;
}

void scratch_remove(char *folder) {
    DIR *listing = opendir(folder);
    if (listing != NULL) {
        for (const struct dirent *entry; (entry = readdir(listing)) != NULL;)
            unlinkat(dirfd(listing), entry->d_name, 0);
        closedir(listing);
    }
    rmdir(folder);
    free(folder);
}

char *keep_in_memory(const void *bytes, size_t length) {
    const int file = memfd_create("segfit", MFD_CLOEXEC);
    if (file < 0 || write(file, bytes, length) != (ssize_t)length)
        die("cannot make a file in memory: %s", strerror(errno));
    return format("/proc/%d/fd/%d", (int)getpid(), file);
}

output_t output_open(const char *path) {
    if (path == NULL || strcmp(path, "-") == 0)
        return (output_t){.stream = stdout, .path = "standard output"};
    /* A device, a pipe or a link is written through, not replaced. */
    struct stat status;
    const bool special = lstat(path, &status) == 0 && !S_ISREG(status.st_mode);
    output_t output = {.path = path};
    output.temporary = special ? NULL : format("%s.%d.part", path, (int)getpid());
    output.stream = fopen(special ? path : output.temporary, "we");
    if (output.stream == NULL)
        die("cannot write %s: %s", path, strerror(errno));
    return output;
}

void output_close(output_t *output) {
    bool written = fflush(output->stream) == 0 && !ferror(output->stream);
    if (output->stream != stdout)
        written &= fclose(output->stream) == 0;
    if (written && output->temporary != NULL)
        written = rename(output->temporary, output->path) == 0;
    const int cause = errno;
    if (!written && output->temporary != NULL)
        unlink(output->temporary);
    if (!written)
        die("cannot write %s: %s", output->path, strerror(cause));
    free(output->temporary);
}

void output_probe(const char *path) {
    if (path == NULL || strcmp(path, "-") == 0)
        return;
    if (is_folder(path))
        die("cannot write %s: it is a folder", path);
    char *folder = folder_of(path);
    if (access(access(path, F_OK) == 0 ? path : folder, W_OK) != 0)
        die("cannot write %s: %s", path, strerror(errno));
    free(folder);
}
