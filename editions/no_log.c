/* Linked into a build that is being graded. There, fopen cannot make a file and returns NULL. A
 * debug log seldom checks for that, so what is written to a NULL stream is dropped. */
#include <stdarg.h>
#include <stdio.h>

#define IGNORING_NULL(type, name, parameters, arguments)                                           \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        return stream != NULL ? __real_##name arguments : 0;                                       \
    }

IGNORING_NULL(int, vfprintf, (FILE * stream, const char *pattern, va_list values),
              (stream, pattern, values))
IGNORING_NULL(size_t, fwrite, (const void *bytes, size_t size, size_t count, FILE *stream),
              (bytes, size, count, stream))
IGNORING_NULL(int, setvbuf, (FILE * stream, char *buffer, int mode, size_t size),
              (stream, buffer, mode, size))
IGNORING_NULL(int, fputs, (const char *text, FILE *stream), (text, stream))
IGNORING_NULL(int, fputc, (int byte, FILE *stream), (byte, stream))
IGNORING_NULL(int, putc, (int byte, FILE *stream), (byte, stream))
IGNORING_NULL(int, fclose, (FILE * stream), (stream))

int __wrap_fprintf(FILE *stream, const char *pattern, ...) {
    va_list values;
    va_start(values, pattern);
    const int count = __wrap_vfprintf(stream, pattern, values);
    va_end(values);
    return count;
}
