#include "support/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"

enum { MAX_TEMPORARIES = 16 };

/* A forked child inherits this table, but must leave its parent's files alone. */
static struct {
    const char *volatile path;
    pid_t owner;
} temporaries[MAX_TEMPORARIES];

static volatile pid_t writer;

/* What getdents64 returns. readdir is not safe in a signal handler, since it allocates. */
typedef struct {
    uint64_t inode, offset;
    unsigned short length;
    unsigned char type;
    char name[];
} entry_t;

static void remove_tree(int parent, const char *name);

static void remove_contents(int folder) {
    _Alignas(entry_t) char entries[2048];
    for (;;) {
        const long size = syscall(SYS_getdents64, folder, entries, sizeof entries);
        if (size <= 0)
            return;
        for (const char *at = entries; at < entries + size; at += ((const entry_t *)at)->length) {
            const char *name = ((const entry_t *)at)->name;
            if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
                remove_tree(folder, name);
        }
    }
}

static void remove_tree(int parent, const char *name) {
    const int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
    if (folder >= 0) {
        remove_contents(folder);
        close(folder);
    }
    unlinkat(parent, name, folder >= 0 ? AT_REMOVEDIR : 0);
}

static void remove_all(void) {
    if (writer != 0 && kill(-writer, SIGKILL) == 0)
        waitpid(writer, NULL, 0);
    for (size_t i = 0; i < MAX_TEMPORARIES; i++)
        if (temporaries[i].path != NULL && temporaries[i].owner == getpid())
            remove_tree(AT_FDCWD, temporaries[i].path);
}

static void on_interruption(int signal) {
    remove_all();
    raise(signal); /* its action is the default again */
}

static void prepare(void) {
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXFSZ};
    static bool prepared;
    if (prepared)
        return;
    prepared = true;
    atexit(remove_all);
    struct sigaction action = {.sa_handler = on_interruption, .sa_flags = (int)SA_RESETHAND};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction before;
        if (sigaction(signals[i], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
            sigaction(signals[i], &action, NULL);
    }
}

void temporary_adopt(const char *path) {
    prepare();
    size_t i = 0;
    while (i < MAX_TEMPORARIES - 1 && temporaries[i].path != NULL)
        i++;
    temporaries[i].owner = getpid();
    temporaries[i].path = path;
}

void temporary_writer(pid_t group) {
    prepare();
    writer = group;
}

static void forget(char *path) {
    for (size_t i = 0; i < MAX_TEMPORARIES; i++)
        if (temporaries[i].path == path)
            temporaries[i].path = NULL;
    free(path);
}

static const char *parent_folder(void) {
    const char *chosen = getenv("TMPDIR");
    return chosen != NULL && *chosen != '\0' ? chosen : "/tmp";
}

char *try_temporary_folder(void) {
    SCOPED char *parent = realpath(parent_folder(), NULL);
    if (parent == NULL)
        return NULL;
    char *folder = join_path(parent, "segfit-XXXXXX");
    temporary_adopt(folder); /* mkdtemp fills the name in, so it is never made but unknown */
    if (mkdtemp(folder) != NULL)
        return folder;
    const int cause = errno;
    forget(folder);
    errno = cause;
    return NULL;
}

char *temporary_folder(void) {
    char *folder = try_temporary_folder();
    if (folder == NULL)
        die("cannot make a temporary folder in %s: %s", parent_folder(), strerror(errno));
    return folder;
}

void temporary_remove(char *path) {
    remove_tree(AT_FDCWD, path);
    forget(path);
}

/* Only a trial shows a quota, or a disk that has bytes left but no room for another file. */
bool temporary_has_room(uint64_t bytes) {
    char *folder = try_temporary_folder();
    if (folder == NULL)
        return false;
    SCOPED char *path = join_path(folder, "trial");
    const int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    const int cause = file >= 0 ? posix_fallocate(file, 0, (off_t)bytes) : errno;
    if (file >= 0)
        close(file);
    temporary_remove(folder);
    errno = cause;
    return cause == 0;
}
