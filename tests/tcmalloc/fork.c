/* fork never hangs in a program linked with libsegfit.so. */
#include <malloc.h>

#include "tcmalloc/base.h"
#include "tests/tcmalloc/forks.h"

static void take_every_lock(void) {
    for (size_t size = 100; size < 200 * MIB; size *= 10)
        free(memset(malloc(size), 1, 100));
    malloc_trim(0);
}

int main(void) {
    return run_fork_tests();
}
