#include "tsmalloc/source.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* Below this many pages, their faults cost less than a system call. */
enum { MIN_POPULATE_PAGES = 3 };

char *ts_source_extend(size_t bytes) {
    void *old_break = sbrk((intptr_t)bytes);
    return old_break == (void *)-1 ? NULL : old_break;
}

void ts_source_populate(char *start, size_t bytes) {
    const size_t page = (size_t)getpagesize();
    const size_t offset = (uintptr_t)start & (page - 1);
    if (bytes < MIN_POPULATE_PAGES * page)
        return;
#ifdef MADV_POPULATE_WRITE
    /* Kernels before 5.14 refuse, and the pages then come one fault at a time. */
    madvise(start - offset, offset + bytes, MADV_POPULATE_WRITE);
#else
    (void)offset;
#endif
}

void ts_source_touch(char *start, size_t bytes) {
    const size_t page = (size_t)getpagesize();
    for (size_t offset = 0; offset < bytes; offset += page)
        ((volatile char *)start)[offset] = 0;
}
