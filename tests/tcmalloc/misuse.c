/* Misuse aborts at once, in a program linked with libsegfit-dbg.so. */
#include <malloc.h>

#include "tests/tcmalloc/support.h"

/* NOLINTBEGIN(clang-analyzer-unix.Malloc) */

static char *volatile first, *volatile second;

static void free_twice_apart(void) {
    free(first);
    free(second);
    free(first);
}

static void free_inside(void) {
    free(first + 8);
}

static void realloc_inside(void) {
    second = realloc(first + 8, 16);
}

static void realloc_freed(void) {
    const size_t size = malloc_usable_size(first);
    free(first);
    free(second);
    second = realloc(first, size);
}

static void measure_freed(void) {
    free(first);
    malloc_usable_size(first);
}

static void check_every_size(void (*misuse)(void), const char *message) {
    for (size_t size = 16; size < 200 * MIB; size *= 6) {
        first = malloc(size);
        second = malloc(size);
        CHECK(malloc(size) != NULL && check_aborts(misuse, message));
    }
}

static void a_second_free_aborts_whatever_came_between(void) {
    check_every_size(free_twice_apart, "free");
}

static void a_pointer_into_a_block_aborts(void) {
    check_every_size(free_inside, "invalid pointer");
    check_every_size(realloc_inside, "invalid pointer");
}

static void use_of_a_freed_block_aborts(void) {
    check_every_size(realloc_freed, "already freed");
    check_every_size(measure_freed, "already freed");
}

/* NOLINTEND(clang-analyzer-unix.Malloc) */

int main(void) {
    RUN(a_second_free_aborts_whatever_came_between);
    RUN(a_pointer_into_a_block_aborts);
    RUN(use_of_a_freed_block_aborts);
    return check_status();
}
