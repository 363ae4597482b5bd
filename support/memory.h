/* Memory for arrays and text.
 *
 * The type says who owns a string. A `char *` in a struct belongs to that struct, and one that a
 * function returns belongs to the caller. A `const char *` is borrowed: it is a literal, or it has
 * been kept, or it belongs to something that lives longer. */
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "support/messages.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* These die when memory runs out. New memory from allocate is zero. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));
void *resize(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
char *format(const char *pattern, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));

char *copy_text(const char *text) __attribute__((returns_nonnull));
char *copy_between(const char *start, const char *end) __attribute__((returns_nonnull));

/* Frees the text at *place, and puts this one there. */
void replace_text(char **place, char *text);

/* Gives memory to the program, which holds it until it exits, and returns it. This is for what is
 * made once and then shared freely, such as a course's settings. */
void *keep(void *memory);

/* Adds to the end of a text, which may start as NULL. */
void add_text(char **text, const char *pattern, ...) PRINTF_LIKE(2);

/* Adds an item to the end of an array that grows by one at a time. */
#define APPEND(array, count, ...)                                                                  \
    ((array) = resize(array, (count) + 1, sizeof *(array)), (array)[count] = (__VA_ARGS__),        \
     (count)++)

/* A stream that writes into memory. Once it is closed, *text is what was written. */
FILE *open_text(char **text);

/* Marks a local pointer whose memory is freed when its block is left, by whatever way. */
#define SCOPED __attribute__((cleanup(free_scoped)))
void free_scoped(const void *variable);
