/* The half of a page source that mmap and sbrk share: pages that are already mapped. */
#include "tcmalloc/source_pages.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <unistd.h>

const bool tc_source_can_release = true;

/* Reads first, because writing to a page that was never touched would make it resident. */
static void zero_in_place(char *start, size_t bytes) {
    for (char *page = start; page < start + bytes; page += PAGE_BYTES)
        if (page[0] != 0 || memcmp(page, page + 1, PAGE_BYTES - 1) != 0)
            memset(page, 0, PAGE_BYTES);
}

/* The kernel stops at a page that the program has locked. Halving finds the pages around it. */
static void release_os_pages(char *start, size_t count, size_t os_page) {
    if (count == 0 || madvise(start, count * os_page, MADV_DONTNEED) == 0)
        return;
    if (count == 1 || errno != EINVAL) {
        zero_in_place(start, count * os_page);
        return;
    }
    release_os_pages(start, count / 2, os_page);
    release_os_pages(start + count / 2 * os_page, count - count / 2, os_page);
}

/* The bytes before the first multiple of `unit`. */
static size_t head_of(const char *start, size_t bytes, size_t unit) {
    return min_size(round_up((uintptr_t)start, unit) - (uintptr_t)start, bytes);
}

void tc_source_release(char *start, size_t bytes) {
    /* An OS page may hold several of ours. One that the range covers in part has to stay. */
    const size_t os_page = (size_t)getpagesize();
    const size_t head = head_of(start, bytes, os_page);
    const size_t body = round_down(bytes - head, os_page);
    zero_in_place(start, head);
    release_os_pages(start + head, body / os_page, os_page);
    zero_in_place(start + head + body, bytes - head - body);
}

bool tc_chunk_is_dense(char *start) {
    unsigned char resident[CHUNK_PAGES];
    if (mincore(start, CHUNK_BYTES, resident) != 0)
        return false;
    const size_t os_pages = CHUNK_BYTES / (size_t)getpagesize();
    size_t touched = 0;
    for (size_t i = 0; i < os_pages; i++)
        touched += resident[i] & 1U;
    return touched >= os_pages * 3 / 4;
}

/* Writing zeros is cheaper than faulting a page in again, but only if the page is wanted. */
void tc_source_clear(char *start, size_t bytes) {
    char *const end = start + bytes;
    char *chunk = start + head_of(start, bytes, MAX_OS_PAGE);
    memset(start, 0, (size_t)(chunk - start));
    for (; end - chunk >= CHUNK_BYTES; chunk += CHUNK_BYTES) {
        if (tc_chunk_is_dense(chunk))
            memset(chunk, 0, CHUNK_BYTES);
        else
            tc_source_release(chunk, CHUNK_BYTES);
    }
    memset(chunk, 0, (size_t)(end - chunk));
}

size_t tc_source_capacity(void) {
    struct sysinfo machine;
    struct rlimit addresses = {RLIM_INFINITY, RLIM_INFINITY}, data = addresses;
    getrlimit(RLIMIT_AS, &addresses);
    getrlimit(RLIMIT_DATA, &data);
    const size_t memory = sysinfo(&machine) == 0 ? machine.totalram * machine.mem_unit : SIZE_MAX;
    return min_size(memory, min_size((size_t)addresses.rlim_cur, (size_t)data.rlim_cur));
}
