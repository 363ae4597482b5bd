#include "support/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support/numbers.h"

/* A long trace's arrays are faulted in and then reached at random: huge pages help with both. */
static void *advised(void *array, size_t bytes) {
    if (array == NULL)
        die("out of memory");
    if (bytes >= (size_t)32 << 20) {
        const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
        madvise((void *)((uintptr_t)array / page * page), round_up(bytes, page) + page,
                MADV_HUGEPAGE);
    }
    return array;
}

void *allocate(size_t count, size_t size) {
    return advised(calloc(max_u64(count, 1), size), count * size);
}

void *resize(void *array, size_t count, size_t size) {
    return advised(reallocarray(array, max_u64(count, 1), size), count * size);
}

static char *format_list(const char *pattern, va_list arguments) {
    char *text = NULL;
    if (vasprintf(&text, pattern, arguments) < 0)
        die("out of memory");
    return text;
}

char *format(const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    char *text = format_list(pattern, arguments);
    va_end(arguments);
    return text;
}

char *copy_text(const char *text) {
    return copy_between(text, text + strlen(text));
}

char *copy_between(const char *start, const char *end) {
    const size_t length = (size_t)(end - start);
    return memcpy(allocate(length + 1, 1), start, length);
}

void replace_text(char **place, char *text) {
    free(*place);
    *place = text;
}

void *keep(void *memory) {
    static void **kept;
    static size_t count;
    APPEND(kept, count, memory);
    return memory;
}

void add_text(char **text, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    SCOPED char *more = format_list(pattern, arguments);
    va_end(arguments);
    const size_t length = *text != NULL ? strlen(*text) : 0;
    *text = resize(*text, length + strlen(more) + 1, 1);
    memcpy(*text + length, more, strlen(more) + 1);
}

FILE *open_text(char **text) {
    static size_t unused_length;
    FILE *stream = open_memstream(text, &unused_length);
    if (stream == NULL)
        die("out of memory");
    return stream;
}

void free_scoped(const void *variable) {
    void *memory;
    memcpy(&memory, variable, sizeof memory);
    free(memory);
}
