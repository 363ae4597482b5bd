#include "support/messages.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool progress_shown;

static void print_message(const char *pattern, va_list arguments) {
    progress_clear();
    fflush(stdout);
    fprintf(stderr, "%s: ", program_invocation_short_name);
    vfprintf(stderr, pattern, arguments);
    fputc('\n', stderr);
}

void die(const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    print_message(pattern, arguments);
    va_end(arguments);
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
