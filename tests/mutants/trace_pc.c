/* Linked into a build with -fsanitize-coverage=trace-pc, for draw.py. It marks each piece of code
 * that runs in the file that $COVERAGE_MAP names. That is shared memory, so it also gets the marks
 * of processes that are confined, or that crash. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

extern const char __executable_start[], etext[];

static char *marks; /* one for each byte of the program */

__attribute__((constructor)) static void open_map(void) {
    const char *path = getenv("COVERAGE_MAP");
    const int file = path != NULL ? open(path, O_RDWR) : -1;
    if (file < 0)
        return;
    void *map = mmap(NULL, (size_t)((uintptr_t)etext - (uintptr_t)__executable_start),
                     PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    marks = map != MAP_FAILED ? map : NULL;
    close(file);
}

void __sanitizer_cov_trace_pc(void) {
    const uintptr_t offset = (uintptr_t)__builtin_return_address(0) - (uintptr_t)__executable_start;
    if (marks != NULL && marks[offset] == 0)
        marks[offset] = 1;
}
