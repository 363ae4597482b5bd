/* Lets 32-bit code call the 64-bit libc. The allocator is linked with --wrap=NAME for each
 * __wrap_NAME here, so its calls arrive here, and __real_NAME is libc's function. */
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "widths.h"

/* ---- libc's variables, which lie out of a 32-bit pointer's reach ---- */

int segfit_errno;

int *__wrap___errno_location(void) {
    return &segfit_errno;
}

/* A 32-bit FILE * is the stream's place in a table, from 1 on. */
enum { STANDARD_INPUT = 1, STANDARD_OUTPUT, STANDARD_ERROR, FIRST_OPENED, MOST_STREAMS = 64 };

pointer_t __wrap_stdin = (pointer_t)STANDARD_INPUT;
pointer_t __wrap_stdout = (pointer_t)STANDARD_OUTPUT;
pointer_t __wrap_stderr = (pointer_t)STANDARD_ERROR;

/* ---- Constructors. Their table has 4-byte entries, so it is hidden from the loader. ---- */

extern const pointer_t __start_segfit_constructors[] __attribute__((weak, visibility("hidden")));
extern const pointer_t __stop_segfit_constructors[] __attribute__((weak, visibility("hidden")));

__attribute__((constructor)) static void run_constructors(void) {
    for (const pointer_t *at = __start_segfit_constructors; at != __stop_segfit_constructors; at++)
        ((void (*)(void))(uintptr_t)*at)();
}

/* ---- Strings ---- */

int __real_memcmp(const void *a, const void *b, size_t length);
int __real_strncmp(const char *a, const char *b, size_t length);
char *__real_strncpy(char *to, const char *from, size_t length);

int __wrap_memcmp(pointer_t a, pointer_t b, length_t length) {
    return __real_memcmp(widen(a), widen(b), length);
}

int __wrap_strncmp(pointer_t a, pointer_t b, length_t length) {
    return __real_strncmp(widen(a), widen(b), length);
}

char *__wrap_strncpy(pointer_t to, pointer_t from, length_t length) {
    return __real_strncpy(widen(to), widen(from), length);
}

void __wrap_bzero(pointer_t to, length_t length) {
    memset(widen(to), 0, length);
}

/* ---- libc's own malloc, whose blocks need 32-bit addresses too ---- */

typedef struct spare {
    struct spare *next;
    size_t order; /* the block is 2^order bytes, this header included */
} spare_t;

enum { ARENA_ORDER = 26 };

static _Alignas(16) char arena[1 << ARENA_ORDER];
static size_t arena_used;
static spare_t *spares[ARENA_ORDER + 1];

void *__wrap_malloc(length_t size) {
    size_t order = 0;
    while (order <= ARENA_ORDER && (size_t)1 << order < size + sizeof(spare_t))
        order++;
    spare_t *block = order <= ARENA_ORDER ? spares[order] : NULL;
    if (block != NULL) {
        spares[order] = block->next;
    } else if ((size_t)1 << order <= sizeof arena - arena_used) {
        block = (spare_t *)&arena[arena_used];
        block->order = order;
        arena_used += (size_t)1 << order;
    }
    return block != NULL ? block + 1 : NULL;
}

void __wrap_free(pointer_t ptr) {
    if (ptr == 0)
        return;
    spare_t *block = (spare_t *)widen(ptr) - 1;
    block->next = spares[block->order];
    spares[block->order] = block;
}

void *__wrap_calloc(length_t count, length_t size) {
    const uint64_t total = (uint64_t)count * size;
    void *ptr = total < sizeof arena ? __wrap_malloc((length_t)total) : NULL;
    return ptr != NULL ? memset(ptr, 0, total) : NULL;
}

void *__wrap_realloc(pointer_t ptr, length_t size) {
    void *moved = __wrap_malloc(size);
    if (moved != NULL && ptr != 0) {
        const size_t held = ((size_t)1 << ((spare_t *)widen(ptr))[-1].order) - sizeof(spare_t);
        memcpy(moved, widen(ptr), held < size ? held : size);
        __wrap_free(ptr);
    }
    return moved;
}

char *__wrap_strdup(pointer_t text) {
    char *copy = __wrap_malloc((length_t)strlen(widen(text)) + 1);
    return copy != NULL ? strcpy(copy, widen(text)) : NULL;
}

char *__real_getenv(const char *name);
char *__real_strerror(int number);

/* libc's own strings have to be copied to where they can be reached. */
static char *within_reach(const char *text) {
    static char copy[4096];
    return text != NULL ? __real_strncpy(copy, text, sizeof copy - 1) : NULL;
}

char *__wrap_getenv(pointer_t name) {
    return within_reach(__real_getenv(widen(name)));
}

char *__wrap_strerror(int number) {
    return within_reach(__real_strerror(number));
}

/* ---- Streams ---- */

long __real_write(int file, const void *bytes, size_t length);

int __wrap_write(int file, pointer_t bytes, length_t length) {
    return (int)__real_write(file, widen(bytes), length);
}

extern FILE *__real_stdout, *__real_stderr;
FILE *__real_fopen(const char *path, const char *mode);
int __real_fclose(FILE *stream);
int __real_fflush(FILE *out);
int __real_fprintf(FILE *out, const char *pattern, ...);

static FILE *opened[MOST_STREAMS];

static FILE *stream(pointer_t file) {
    const uintptr_t place = (uintptr_t)file;
    if (place >= FIRST_OPENED && place < MOST_STREAMS && opened[place] != NULL)
        return opened[place];
    return place == STANDARD_ERROR ? __real_stderr : __real_stdout;
}

int __wrap_fclose(pointer_t file) {
    const uintptr_t place = (uintptr_t)file;
    if (place >= FIRST_OPENED && place < MOST_STREAMS && opened[place] != NULL) {
        __real_fclose(opened[place]);
        opened[place] = NULL;
    }
    return 0;
}

/* A log that mm_init opens is seldom closed, so the places are used in turn, oldest first. */
pointer_t __wrap_fopen(pointer_t path, pointer_t mode) {
    static uintptr_t count;
    FILE *file = __real_fopen(widen(path), widen(mode));
    if (file == NULL)
        return 0;
    const uintptr_t place = FIRST_OPENED + count++ % (MOST_STREAMS - FIRST_OPENED);
    __wrap_fclose((pointer_t)place);
    opened[place] = file;
    return (pointer_t)place;
}

/* ---- Printing ---- */

/* Copies a conversion's flags, width and precision, and returns the pattern after them. */
static const char *copy_flags(char *to, size_t room, const char *at, va_list *arguments) {
    enum { LONGEST_INT = 12 };
    for (const char *end = to + room - LONGEST_INT;
         *at != '\0' && strchr("#0- +'123456789.*h", *at) != NULL && to < end; at++) {
        if (*at == '*')
            to += strlen(gcvt(va_arg(*arguments, int), LONGEST_INT, to));
        else
            *to++ = *at;
    }
    return at;
}

/* Prints one conversion, and returns the pattern after it. Every argument takes 8 bytes in both
 * conventions, but here a long, a size_t and a pointer fill only 4 of them. */
static const char *convert(FILE *out, const char *at, va_list *arguments, int *count) {
    char spec[64] = "%";
    at = copy_flags(spec + 1, sizeof spec - sizeof "%jd", at, arguments);
    char *end = spec + strlen(spec);
    const size_t modifiers = strspn(at, "lLqjzt");
    const bool wide = modifiers == 2 || (modifiers == 1 && strchr("Lqj", *at) != NULL);
    const char kind = at[modifiers];
    if (kind == '\0')
        return at + modifiers;
    const bool real = strchr("aAeEfFgG", kind) != NULL;
    if (wide)
        *end++ = real ? 'L' : 'j';
    *end = kind;
    if (real && wide)
        // NOLINTNEXTLINE(bugprone-branch-clone): it overlooks the types in va_arg
        *count += __real_fprintf(out, spec, va_arg(*arguments, long double));
    else if (real)
        *count += __real_fprintf(out, spec, va_arg(*arguments, double));
    else if (kind == '%')
        *count += __real_fprintf(out, "%%");
    else
        *count += __real_fprintf(out, spec,
                                 va_arg(*arguments, uint64_t) & (wide ? UINT64_MAX : UINT32_MAX));
    return at + modifiers + 1;
}

static int print(FILE *out, pointer_t pattern, va_list *arguments) {
    int count = 0;
    for (const char *at = widen(pattern); *at != '\0';) {
        const int plain = (int)strcspn(at, "%");
        count += __real_fprintf(out, "%.*s", plain, at);
        at = at[plain] == '%' ? convert(out, at + plain + 1, arguments, &count) : at + plain;
    }
    return count;
}

static int print_into(pointer_t buffer, size_t room, pointer_t pattern, va_list *arguments) {
    char text[4096] = "";
    FILE *out = fmemopen(text, sizeof text - 1, "w");
    const int count = print(out, pattern, arguments);
    __real_fclose(out);
    if (room > 0)
        *(char *)mempcpy(widen(buffer), text, strnlen(text, room - 1)) = '\0';
    return count;
}

#define WITH_ARGUMENTS(call)                                                                       \
    va_list arguments;                                                                             \
    va_start(arguments, pattern);                                                                  \
    const int count = call;                                                                        \
    va_end(arguments);                                                                             \
    return count

int __wrap_printf(pointer_t pattern, ...) {
    WITH_ARGUMENTS(print(__real_stdout, pattern, &arguments));
}

int __wrap_fprintf(pointer_t file, pointer_t pattern, ...) {
    WITH_ARGUMENTS(print(stream(file), pattern, &arguments));
}

int __wrap_sprintf(pointer_t buffer, pointer_t pattern, ...) {
    WITH_ARGUMENTS(print_into(buffer, SIZE_MAX, pattern, &arguments));
}

int __wrap_snprintf(pointer_t buffer, length_t room, pointer_t pattern, ...) {
    WITH_ARGUMENTS(print_into(buffer, room, pattern, &arguments));
}

int __wrap_fputs(pointer_t text, pointer_t file) {
    return __real_fprintf(stream(file), "%s", (char *)widen(text));
}

/* A 32-bit va_list is laid out differently, so these two print the pattern as it stands. */
int __wrap_vfprintf(pointer_t file, pointer_t pattern) {
    return __wrap_fputs(pattern, file);
}

int __wrap_vprintf(pointer_t pattern) {
    return __wrap_fputs(pattern, 0);
}

int __wrap_fputc(int byte, pointer_t file) {
    return __real_fprintf(stream(file), "%c", byte) == 1 ? byte : EOF;
}

int __wrap_putc(int byte, pointer_t file) {
    return __wrap_fputc(byte, file);
}

length_t __wrap_fwrite(pointer_t bytes, length_t size, length_t count, pointer_t file) {
    return (length_t)fwrite_unlocked(widen(bytes), size, count, stream(file));
}

int __wrap_fflush(pointer_t file) {
    return __real_fflush(stream(file));
}

/* The driver has made the standard streams unbuffered already. */
void __wrap_setbuf(void) {}

int __wrap_setvbuf(void) {
    return 0;
}

_Noreturn void segfit_assert_failed(pointer_t condition, pointer_t file, int line) {
    __real_fprintf(__real_stderr, "%s:%d: Assertion `%s' failed.\n", (char *)widen(file), line,
                   (char *)widen(condition));
    abort();
}

/* ---- Functions of a long ---- */

int __wrap_labs(int value) {
    return abs(value);
}

int __wrap_ffsl(int value) {
    return ffs(value);
}

int __real_clock_gettime(clockid_t clock, struct timespec *now);

int __wrap_clock_gettime(clockid_t clock, pointer_t into) {
    struct timespec now;
    const int status = __real_clock_gettime(clock, &now);
    ((int32_t *)widen(into))[0] = (int32_t)now.tv_sec;
    ((int32_t *)widen(into))[1] = (int32_t)now.tv_nsec;
    return status;
}

int __wrap_gettimeofday(pointer_t into) {
    const int status = __wrap_clock_gettime(CLOCK_REALTIME, into);
    ((int32_t *)widen(into))[1] /= 1000;
    return status;
}

int32_t __wrap_time(pointer_t into) {
    int32_t now[2];
    __wrap_clock_gettime(CLOCK_REALTIME, narrow(now));
    if (into != 0)
        *(int32_t *)widen(into) = now[0];
    return now[0];
}

/* ---- Locks. Traces run on one thread, and libc's mutex is larger than the caller's. ---- */

int __wrap_pthread_mutex_init(void) {
    return 0;
}

#define DOES_NOTHING __attribute__((alias("__wrap_pthread_mutex_init")))
int __wrap_pthread_mutex_lock(void) DOES_NOTHING;
int __wrap_pthread_mutex_unlock(void) DOES_NOTHING;
int __wrap_pthread_mutex_destroy(void) DOES_NOTHING;
