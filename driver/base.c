#include "base.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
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

char *format(const char *pattern, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, pattern);
    const int length = vasprintf(&text, pattern, arguments);
    va_end(arguments);
    if (length < 0)
        die("out of memory");
    return text;
}

void strings_take(strings_t *list, char *text) {
    list->items = resize(list->items, list->count + 2, sizeof(char *));
    list->items[list->count++] = text;
    list->items[list->count] = NULL;
}

void strings_add(strings_t *list, const char *text) {
    strings_take(list, format("%s", text));
}

void strings_add_all(strings_t *list, const strings_t *more) {
    for (size_t i = 0; more != NULL && i < more->count; i++)
        strings_add(list, more->items[i]);
}

bool strings_contain(const strings_t *list, const char *text) {
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], text) == 0)
            return true;
    return false;
}

void strings_free(strings_t *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (strings_t){0};
}

uint64_t parse_count(const char *option, const char *text, uint64_t low, uint64_t high) {
    char *end = NULL;
    errno = 0;
    const uint64_t value = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end != '\0' || errno != 0 || value < low || value > high)
        die("%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'", option, low, high,
            text);
    return value;
}

uint64_t parse_size(const char *option, const char *text) {
    static const char units[] = "KMGTP";
    char *end = NULL;
    errno = 0;
    const uint64_t value = strtoull(text, &end, 10);
    const char *unit = *end != '\0' ? strchr(units, toupper((unsigned char)*end)) : NULL;
    const unsigned shift = unit != NULL ? 10 * (unsigned)(unit - units + 1) : 0;
    end += unit != NULL;
    const bool ends_well = *end == '\0' || strcasecmp(end, "B") == 0 || strcasecmp(end, "iB") == 0;
    if (!isdigit((unsigned char)*text) || !ends_well || errno != 0 || value == 0 ||
        value > (uint64_t)INT64_MAX >> shift)
        die("%s takes a size such as 4096, 64K or 2G, not '%s'", option, text);
    return value << shift;
}

double parse_real(const char *option, const char *text, double low, double high) {
    char *end = NULL;
    const double value = strtod(text, &end);
    if (end == text || *end != '\0' || !(value >= low && value <= high))
        die("%s takes a number from %g to %g, not '%s'", option, low, high, text);
    return value;
}

label_t with_commas(uint64_t number) {
    char digits[24];
    const int length = snprintf(digits, sizeof digits, "%" PRIu64, number);
    label_t label = {""};
    char *out = label.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = digits[i];
    }
    return label;
}

label_t as_bytes(uint64_t bytes) {
    label_t label;
    const unsigned power = log2_u64(bytes) / 10;
    if (power == 0)
        snprintf(label.text, sizeof label.text, "%" PRIu64 " B", bytes);
    else
        snprintf(label.text, sizeof label.text, "%.1f %ciB",
                 (double)bytes / (double)((uint64_t)1 << 10 * power), " KMGTPE"[power]);
    return label;
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
