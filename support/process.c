#include "support/process.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"

strings_t environment_with(const strings_t *settings) {
    strings_t merged = {0};
    strings_add_all(&merged, settings);
    for (char **entry = environ; *entry != NULL; entry++) {
        bool overridden = false;
        for (size_t i = 0; i < settings->count; i++)
            overridden |= strncmp(*entry, settings->items[i], strcspn(*entry, "=") + 1) == 0;
        if (!overridden)
            strings_add(&merged, *entry);
    }
    return merged;
}

int shell_status(int wait_status) {
    return WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : 128 + WTERMSIG(wait_status);
}

process_t process_run(const strings_t *command, FILE *input, const strings_t *settings) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        die("cannot make a pipe: %s", strerror(errno));
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (input != NULL)
        posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
    strings_t environment = settings != NULL ? environment_with(settings) : (strings_t){0};

    pid_t child = 0;
    const int error = posix_spawnp(&child, command->items[0], &actions, NULL, command->items,
                                   settings != NULL ? environment.items : environ);
    posix_spawn_file_actions_destroy(&actions);
    strings_free(&environment);
    close(ends[1]);

    FILE *stream = fdopen(ends[0], "r");
    process_t process = {PROCESS_NOT_STARTED, stream != NULL ? read_stream(stream, NULL) : NULL};
    if (process.output == NULL)
        die("cannot read from %s: %s", command->items[0], strerror(errno));
    fclose(stream);
    int status = 0;
    if (error == 0 && waitpid(child, &status, 0) == child)
        process.status = shell_status(status);
    errno = error;
    return process;
}

void strings_add_words(strings_t *list, const char *text) {
    while (text != NULL && *(text += strspn(text, " \t\n")) != '\0') {
        char *word = allocate(strlen(text) + 1, 1);
        char quote = '\0';
        for (char *out = word; *text != '\0' && (quote || !isspace((unsigned char)*text)); text++) {
            if (*text == quote)
                quote = '\0';
            else if (!quote && (*text == '"' || *text == '\''))
                quote = *text;
            else
                *out++ = *text;
        }
        text += *text != '\0';
        strings_take(list, word);
    }
}
