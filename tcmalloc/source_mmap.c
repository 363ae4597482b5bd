/* Pages from mmap. Nothing is reserved ahead: each region is asked for where the last one ended. */
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tcmalloc/source.h"

enum {
    HUGE_PAGE = 2 * MIB,
    CREDIT_FACTOR = 4, /* a dense sample earns huge pages for this many times the heap so far */
};

/* The kernel places mappings from the top down, so a heap that is to grow up starts well below. */
static const uint64_t HEADROOM = (uint64_t)256 << 30;

static struct {
    uintptr_t end; /* of the latest region */
    size_t bytes;
    char *samples[2];   /* the latest regions with small pages; the newer may still be filling */
    size_t huge_credit; /* bytes that may get huge pages before the next sample */
} mapped;

static region_t map_region(uintptr_t hint, size_t bytes) {
    void *start =
        mmap((void *)hint, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return (region_t){start == MAP_FAILED ? NULL : start, bytes, .zeroed = true};
}

/* Derived from an address that the kernel chose, and so as random as that. */
static uintptr_t first_hint(void) {
    const region_t probe = map_region(0, PAGE_BYTES);
    if (probe.start == NULL)
        return 0;
    munmap(probe.start, probe.bytes);
    const uintptr_t top = (uintptr_t)probe.start;
    return top > 2 * HEADROOM ? round_up((uintptr_t)(top - HEADROOM), HUGE_PAGE) : 0;
}

/* Whether the program has touched three quarters of the HUGE_PAGE bytes at `start`. */
static bool is_dense(char *start) {
    unsigned char resident[HUGE_PAGE / PAGE_BYTES];
    if (start == NULL || mincore(start, HUGE_PAGE, resident) != 0)
        return false;
    const size_t os_pages = HUGE_PAGE / (size_t)getpagesize();
    size_t touched = 0;
    for (size_t i = 0; i < os_pages; i++)
        touched += resident[i] & 1U;
    return touched >= os_pages * 3 / 4;
}

/* A huge page saves 511 faults and TLB entries, but wastes memory on a program that allocates more
 * than it touches. So some regions keep small pages, and show which kind of program this is. */
static void choose_page_size(region_t region) {
    if (is_dense(mapped.samples[0]) || is_dense(mapped.samples[1])) {
        mapped.huge_credit = CREDIT_FACTOR * mapped.bytes;
        mapped.samples[0] = mapped.samples[1] = NULL;
    }
    if (region.bytes <= mapped.huge_credit) {
        mapped.huge_credit -= region.bytes;
        madvise(region.start, region.bytes, MADV_HUGEPAGE);
    } else {
        mapped.huge_credit = 0;
        mapped.samples[1] = mapped.samples[0];
        mapped.samples[0] = region.start;
    }
}

region_t tc_source_grow(size_t bytes) {
    const uintptr_t hint = mapped.end != 0 ? mapped.end : first_hint();
    const region_t region = map_region(hint, round_up(bytes, HUGE_PAGE));
    if (region.start != NULL) {
        const int saved_errno = errno;
        choose_page_size(region);
        errno = saved_errno;
        mapped.end = (uintptr_t)region.start + region.bytes;
        mapped.bytes += region.bytes;
    }
    return region;
}

region_t tc_source_metadata(size_t bytes) {
    return map_region(0, round_up(bytes, 64 * KIB));
}
