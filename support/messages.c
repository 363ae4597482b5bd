#include "support/messages.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool progress_shown;
static void (*dying_listener)(const char *message);
static pid_t listening_process; /* its children do not speak for it */

static void print_message(const char *pattern, va_list arguments) {
    progress_clear();
    fflush(stdout);
    fprintf(stderr, "%s: ", program_invocation_short_name);
    vfprintf(stderr, pattern, arguments);
    fputc('\n', stderr);
}

void on_dying(void (*listener)(const char *message)) {
    dying_listener = listener;
    listening_process = getpid();
}

void die(const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    print_message(pattern, arguments);
    va_end(arguments);
    if (dying_listener != NULL && listening_process == getpid()) {
        char message[BUFSIZ]; /* the trouble may be that memory has run out */
        va_start(arguments, pattern);
        vsnprintf(message, sizeof message, pattern, arguments);
        va_end(arguments);
        dying_listener(message);
    }
    exit(EXIT_BAD_INPUT);
}

void notice(const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    print_message(pattern, arguments);
    va_end(arguments);
}

void progress(const char *pattern, ...) {
    if (!isatty(STDERR_FILENO))
        return;
    char line[80];
    va_list arguments;
    va_start(arguments, pattern);
    vsnprintf(line, sizeof line, pattern, arguments);
    va_end(arguments);
    fflush(stdout);
    fprintf(stderr, "\r\033[K%s\r", line);
    progress_shown = true;
}

void progress_clear(void) {
    if (progress_shown)
        fputs("\033[K", stderr);
    progress_shown = false;
}
