/* The half of a page source that mmap and sbrk share: pages that are already mapped. */
#include "tcmalloc/os/source_pages.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <unistd.h>

enum {
    MIN_ASKED_BYTES = 512 * KIB, /* fewer are cleared sooner than the OS can be asked about them */
    MIN_STREAK = 16 * MIB,       /* huge pages alone can make so much look dense */
    MAX_STREAK = 48 * MIB,
};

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

/* What is resident of up to a chunk of OS pages. If the OS will not say, nothing seems to be. */
typedef struct {
    bool is_dense;     /* three quarters are */
    size_t head, tail; /* so many bytes at each end are, without a gap */
} residency_t;

static residency_t residency_of(char *start, size_t bytes) {
    unsigned char resident[CHUNK_PAGES];
    if (mincore(start, bytes, resident) != 0)
        return (residency_t){0};
    const size_t os_page = (size_t)getpagesize(), os_pages = bytes / os_page;
    size_t touched = 0, head = 0, tail = 0;
    for (size_t i = 0; i < os_pages; i++) {
        const size_t bit = resident[i] & 1U;
        touched += bit;
        head += head == i ? bit : 0;
        tail = bit ? tail + 1 : 0;
    }
    return (residency_t){4 * touched >= 3 * os_pages, head * os_page, tail * os_page};
}

bool tc_chunk_is_dense(char *start) {
    return residency_of(start, CHUNK_BYTES).is_dense;
}

/* Writing zeros is cheaper than faulting a page in again, but only if the page is wanted. Asking
 * costs a system call, so a thread that keeps finding its pages dense asks ever less often. */
static void clear_os_pages(char *start, size_t bytes) {
    static TC_THREAD_LOCAL size_t streak, trusted; /* bytes */
    if (trusted < bytes) {
        const residency_t found = residency_of(start, bytes);
        if (!found.is_dense) {
            streak = trusted = 0;
            memset(start, 0, found.head);
            tc_source_release(start + found.head, bytes - found.head - found.tail);
            memset(start + bytes - found.tail, 0, found.tail);
            return;
        }
        trusted = bytes + excess_over(streak, MIN_STREAK);
    }
    trusted -= bytes;
    streak = min_size(streak + bytes, MAX_STREAK);
    memset(start, 0, bytes);
}

void tc_source_clear(char *start, size_t bytes) {
    const size_t os_page = (size_t)getpagesize();
    size_t done = head_of(start, bytes, os_page);
    memset(start, 0, done);
    while (bytes - done >= MIN_ASKED_BYTES) {
        const size_t piece = round_down(min_size(bytes - done, CHUNK_BYTES), os_page);
        clear_os_pages(start + done, piece);
        done += piece;
    }
    memset(start + done, 0, bytes - done);
}

size_t tc_source_capacity(void) {
    struct sysinfo machine;
    struct rlimit addresses = {RLIM_INFINITY, RLIM_INFINITY}, data = addresses;
    getrlimit(RLIMIT_AS, &addresses);
    getrlimit(RLIMIT_DATA, &data);
    const size_t memory = sysinfo(&machine) == 0 ? machine.totalram * machine.mem_unit : SIZE_MAX;
    return min_size(memory, min_size((size_t)addresses.rlim_cur, (size_t)data.rlim_cur));
}
