/* Writing results without ever losing a user's work. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* An output replaces the file at its path only when it is complete, and keeps that file's mode. It
 * never replaces an input or a C source. A NULL path, or "-", is standard output. */
typedef struct {
    FILE *stream;
    const char *path;
    char *target, *temporary; /* NULL if it is written directly, as a device is */
} output_t;

/* Both die on failure. */
output_t output_open(const char *path);
void output_close(output_t *output);

/* Dies now if output_open would, or if another output has this path. Call it once the inputs have
 * been read, and before long work is spent on the contents. */
void output_reserve(const char *path);

/* Whether the path is a file that can be written again, unlike a pipe or standard output. */
bool output_is_replaceable(const char *path);

/* Makes the program exit with EXIT_BAD_INPUT if what it prints cannot be written. */
void output_check_at_exit(void);
