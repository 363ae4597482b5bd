#include "support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/clock.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/temporary.h"

static bool is_overridden(const char *entry, const strings_t *settings) {
    const size_t length = strcspn(entry, "=");
    for (size_t i = 0; i < settings->count; i++)
        if (strcspn(settings->items[i], "=") == length &&
            strncmp(entry, settings->items[i], length) == 0)
            return true;
    return false;
}

strings_t environment_with(const strings_t *settings) {
    strings_t merged = {0};
    for (size_t i = 0; i < settings->count; i++)
        if (strchr(settings->items[i], '=') != NULL)
            strings_add(&merged, settings->items[i]);
    for (char **entry = environ; *entry != NULL; entry++)
        if (!is_overridden(*entry, settings))
            strings_add(&merged, *entry);
    return merged;
}

bool under_valgrind(void) {
    const char *preloaded = getenv("LD_PRELOAD");
    return preloaded != NULL && strstr(preloaded, "vgpreload") != NULL;
}

int shell_status(int wait_status) {
    return WIFEXITED(wait_status) ? WEXITSTATUS(wait_status)
                                  : PROCESS_SIGNALLED + WTERMSIG(wait_status);
}

/* A resource is an int in musl and an unsigned enum in glibc. A byte converts to both. */
static void lower_limit(uint8_t resource, uint64_t most) {
    struct rlimit limit;
    if (most != 0 && getrlimit(resource, &limit) == 0 && most < limit.rlim_cur)
        setrlimit(resource, &(struct rlimit){.rlim_cur = most, .rlim_max = most});
}

void caps_apply(caps_t caps) {
    lower_limit(RLIMIT_DATA, caps.memory);
    lower_limit(RLIMIT_FSIZE, caps.file_size);
}

/* If the program cannot be started, errno goes back through `error_pipe`. */
static _Noreturn void become(const strings_t *command, const process_options_t *options, int output,
                             int error_pipe) {
    char **environment = environ;
    if (options->settings != NULL) /* this allocates, which the caps may prevent */
        environment = environment_with(options->settings).items;
    setpgid(0, 0);
    caps_apply(options->caps);
    dup2(options->input != NULL ? fileno(options->input) : open("/dev/null", O_RDONLY),
         STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    if (options->folder == NULL || chdir(options->folder) == 0)
        execvpe(command->items[0], command->items, environment);
    const int cause = errno;
    (void)!write(error_pipe, &cause, sizeof cause);
    _exit(EXIT_FAILURE);
}

/* Reads to the end, keeping what fits. False if the time ran out first. */
static bool collect(int from, FILE *into, const process_options_t *options) {
    const double deadline = seconds_now() + options->seconds;
    for (size_t total = 0;;) {
        const int wait_ms =
            options->seconds == 0 ? -1 : (int)(1000 * fmax(deadline - seconds_now(), 0));
        if (poll(&(struct pollfd){.fd = from, .events = POLLIN}, 1, wait_ms) == 0)
            return false;
        char bytes[4096];
        const ssize_t count = read(from, bytes, sizeof bytes);
        if (count == 0 || (count < 0 && errno != EINTR))
            return true;
        if (count > 0 && (options->most_output == 0 || total < options->most_output))
            total += fwrite(bytes, 1, (size_t)count, into);
        else if (wait_ms == 0)
            return false;
    }
}

process_t process_run(const strings_t *command, const process_options_t *options) {
    int output[2];
    int error_pipe[2];
    if (pipe2(output, O_CLOEXEC) != 0 || pipe2(error_pipe, O_CLOEXEC) != 0)
        die("cannot make a pipe: %s", strerror(errno));
    signal(SIGCHLD, SIG_DFL);
    const pid_t child = fork();
    if (child < 0)
        die("cannot start a process: %s", strerror(errno));
    if (child == 0)
        become(command, options, output[1], error_pipe[1]);
    setpgid(child, child);
    temporary_writer(child);
    close(output[1]);
    close(error_pipe[1]);

    process_t process = {0};
    int cause = 0;
    const bool started = read(error_pipe[0], &cause, sizeof cause) <= 0;
    FILE *text = open_text(&process.output);
    const bool in_time = collect(output[0], text, options);
    fclose(text);
    if (!in_time)
        kill(-child, SIGKILL);
    int status = 0;
    waitpid(child, &status, 0);
    temporary_writer(0);
    close(output[0]);
    close(error_pipe[0]);
    if (!started)
        process.status = PROCESS_NOT_STARTED;
    else if (!in_time)
        process.status = PROCESS_TOO_SLOW;
    else
        process.status = shell_status(status);
    errno = cause;
    return process;
}
