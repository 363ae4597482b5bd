#include "tcmalloc/base/misuse.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A lock may be held, so this avoids streams, which allocate. */
void tc_abort(const char *problem, const void *block) {
    char line[128];
    const int length = snprintf(line, sizeof line, "segfit: %p: %s\n", block, problem);
    const ssize_t written = write(STDERR_FILENO, line, (size_t)length);
    (void)written;
    abort();
}
