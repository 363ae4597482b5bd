/* The half of a page source that mmap and sbrk share. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "tcmalloc/source.h"

bool tc_source_release(char *start, size_t bytes) {
    /* An OS page may hold several of ours. One that the range covers in part has to stay. */
    const size_t os_page = (size_t)getpagesize();
    const size_t head = min_size(round_up((uintptr_t)start, os_page) - (uintptr_t)start, bytes);
    const size_t body = (bytes - head) / os_page * os_page;

    const int saved_errno = errno;
    const bool released = body == 0 || madvise(start + head, body, MADV_DONTNEED) == 0;
    errno = saved_errno;
    if (released) {
        memset(start, 0, head);
        memset(start + head + body, 0, bytes - head - body);
    }
    return released;
}

uint64_t tc_source_milliseconds(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}
