#include "tcmalloc/base/misuse.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A lock may be held, so this avoids streams, which allocate. */
static _Noreturn void abort_with(const char *problem, const void *block) {
    char line[128];
    const int length = snprintf(line, sizeof line, "segfit: %p: %s\n", block, problem);
    const ssize_t written = write(STDERR_FILENO, line, (size_t)length);
    (void)written;
    abort();
}

void tc_abort_double_free(const void *block) {
    abort_with("double free", block);
}

void tc_abort_invalid_pointer(const void *block) {
    abort_with("invalid pointer: not from this allocator, or already freed", block);
}

void tc_abort_use_after_free(const void *block) {
    abort_with("use of a block that is already freed", block);
}

void tc_abort_cannot_throw(void) {
    abort_with("operator new is out of memory, and cannot throw std::bad_alloc", NULL);
}

void tc_abort_unlocked(const void *lock) {
    abort_with("this lock should be held", lock);
}
