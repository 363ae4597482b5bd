#include "support/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/string_list.h"
#include "support/temporary.h"

enum { MAX_LINKS = 40 };

static bool is_standard_output(const char *path) {
    return path == NULL || strcmp(path, "-") == 0;
}

/* Where the path leads once links are followed, though no file may be there yet. NULL for a device,
 * a pipe or an open descriptor such as /dev/stdout, which cannot be replaced. */
static char *target_of(const char *path) {
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return NULL;
    char *target = format("%s", path);
    for (int links = 0; links < MAX_LINKS; links++) {
        SCOPED char *given = folder_of(target);
        SCOPED char *folder = realpath(given, NULL);
        if (folder == NULL)
            die("cannot write %s: %s", path, strerror(errno));
        char link[PATH_MAX] = "";
        const bool linked = readlink(target, link, sizeof link - 1) > 0;
        if (has_start(folder, "/proc/")) {
            free(target);
            return NULL;
        }
        replace_text(&target, join_path(folder, linked ? link : base_name(target)));
        if (!linked)
            return target;
    }
    die("cannot write %s: %s", path, strerror(ELOOP));
}

static bool is_c_source(const char *path) {
    return path != NULL && is_file(path) && (has_ending(path, ".c") || has_ending(path, ".h"));
}

static char *checked_target(const char *path) {
    if (is_folder(path))
        die("cannot write %s: it is a folder", path);
    if (is_input(path))
        die("writing %s would overwrite an input", path);
    SCOPED char *resolved = realpath(path, NULL);
    if (is_c_source(path) || is_c_source(resolved))
        die("writing %s would overwrite a C source file", path);
    if (access(path, F_OK) == 0 && access(path, W_OK) != 0)
        die("cannot write %s: %s", path, strerror(errno));
    return target_of(path);
}

void output_reserve(const char *path) {
    static strings_t reserved;
    char *target = is_standard_output(path) ? NULL : checked_target(path);
    if (target == NULL)
        return;
    if (strings_contain(&reserved, target))
        die("two outputs would both be written to %s", path);
    SCOPED char *folder = folder_of(target);
    if (access(folder, W_OK) != 0)
        die("cannot write %s: %s", path, strerror(errno));
    strings_take(&reserved, target);
}

bool output_is_replaceable(const char *path) {
    SCOPED char *target = is_standard_output(path) ? NULL : target_of(path);
    return target != NULL;
}

output_t output_open(const char *path) {
    if (is_standard_output(path))
        return (output_t){.stream = stdout, .path = "standard output"};
    output_t output = {.path = path, .target = checked_target(path)};
    if (output.target != NULL) {
        output.temporary = format("%s.%d.part", output.target, (int)getpid());
        temporary_adopt(output.temporary);
    }
    output.stream = output.target != NULL ? fopen(output.temporary, "we") : fopen(path, "ae");
    if (output.stream == NULL)
        die("cannot write %s: %s", path, strerror(errno));
    struct stat old;
    if (output.target != NULL && stat(output.target, &old) == 0)
        fchmod(fileno(output.stream), old.st_mode & 07777);
    return output;
}

static bool flushed(FILE *stream) {
    errno = EIO; /* an earlier write may have been the one that failed */
    const bool written = fflush(stream) == 0 && !ferror(stream);
    clearerr(stream);
    __fpurge(stream);
    return written;
}

void output_close(output_t *output) {
    if (!flushed(output->stream) || (output->stream != stdout && fclose(output->stream) != 0) ||
        (output->target != NULL && rename(output->temporary, output->target) != 0))
        die("cannot write %s: %s", output->path, strerror(errno));
    if (output->target != NULL)
        temporary_remove(output->temporary);
    free(output->target);
}

static pid_t main_process;

static void check_standard_output(void) {
    if (getpid() != main_process || flushed(stdout))
        return;
    notice("cannot write standard output: %s", strerror(errno));
    _exit(EXIT_BAD_INPUT);
}

/* Handlers run last to first, so this one comes after those that clean up. */
void output_check_at_exit(void) {
    main_process = getpid();
    atexit(check_standard_output);
}
