/* The functions of <malloc.h> that report on the heap or tune it. Left to glibc, they would
 * describe its own empty heap, and could race to set that up. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>

#include "tcmalloc/api/census.h"
#include "tcmalloc/pages/retention.h"
#include "tcmalloc/thread/inbox.h"
#include "tcmalloc/thread/registry.h"
#include "tcmalloc/thread/upkeep.h"

/* These repeat <malloc.h>, where older versions and other C libraries lack some of them. */
enum { M_TRIM_THRESHOLD = -1, M_MMAP_MAX = -4 };

struct mallinfo2 {
    size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

struct mallinfo {
    int arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

/* glibc's "mmapped regions" are our huge blocks, and its "fast bins" our thread caches. */
static struct mallinfo2 describe_heap(void) {
    const census_t census = tc_take_census();
    const size_t cached_bytes = tc_registry_bytes() + tc_inbox_pages * PAGE_BYTES;
    const size_t cached_huge_bytes = census.huge.cached_pages * PAGE_BYTES;
    const size_t in_use =
        excess_over(census.heap_bytes,
                    cached_bytes + census.central_bytes + census.dirty_bytes + census.clean_bytes);
    return (struct mallinfo2){
        .arena = census.heap_bytes + cached_huge_bytes,
        .hblks = census.huge.blocks,
        .hblkhd = census.huge.pages * PAGE_BYTES,
        .fsmblks = cached_bytes,
        .uordblks = in_use,
        .fordblks = census.heap_bytes + cached_huge_bytes - in_use,
        .keepcost = census.dirty_bytes + cached_huge_bytes,
    };
}

static int as_int(size_t value) {
    return (int)min_size(value, INT_MAX);
}

#pragma GCC visibility push(default)

struct mallinfo2 mallinfo2(void) {
    return describe_heap();
}

struct mallinfo mallinfo(void) {
    const struct mallinfo2 info = describe_heap();
    return (struct mallinfo){
        .arena = as_int(info.arena),
        .hblks = as_int(info.hblks),
        .hblkhd = as_int(info.hblkhd),
        .fsmblks = as_int(info.fsmblks),
        .uordblks = as_int(info.uordblks),
        .fordblks = as_int(info.fordblks),
        .keepcost = as_int(info.keepcost),
    };
}

/* This and malloc_info keep to glibc's layouts, which scripts parse. */
void malloc_stats(void) {
    const struct mallinfo2 info = describe_heap();
    fprintf(stderr,
            "Arena 0:\n"
            "system bytes     = %10zu\n"
            "in use bytes     = %10zu\n"
            "Total (incl. mmap):\n"
            "system bytes     = %10zu\n"
            "in use bytes     = %10zu\n"
            "mmap regions     = %10zu\n"
            "mmap bytes       = %10zu\n",
            info.arena, info.uordblks, info.arena + info.hblkhd, info.uordblks + info.hblkhd,
            info.hblks, info.hblkhd);
}

int malloc_info(int options, FILE *stream) {
    if (options != 0) {
        errno = EINVAL;
        return -1;
    }
    const struct mallinfo2 info = describe_heap();
    const int written = fprintf(stream,
                                "<malloc version=\"1\">\n"
                                "<total type=\"fast\" count=\"0\" size=\"%zu\"/>\n"
                                "<total type=\"rest\" count=\"0\" size=\"%zu\"/>\n"
                                "<total type=\"mmap\" count=\"%zu\" size=\"%zu\"/>\n"
                                "<system type=\"current\" size=\"%zu\"/>\n"
                                "<aspace type=\"total\" size=\"%zu\"/>\n"
                                "</malloc>\n",
                                info.fsmblks, excess_over(info.fordblks, info.fsmblks), info.hblks,
                                info.hblkhd, info.arena, info.arena);
    return written < 0 ? -1 : 0;
}

/* Real-time programs set these two in order to keep their pages. The other parameters tune parts
 * that only glibc has, and are accepted so that a program which checks can go on. */
int mallopt(int parameter, int value) {
    if (parameter == M_TRIM_THRESHOLD)
        tc_retention_minimum = value < 0 ? SIZE_MAX : (size_t)value / PAGE_BYTES;
    else if (parameter == M_MMAP_MAX)
        tc_huge_is_off = value == 0;
    return 1;
}

int malloc_trim(size_t pad) {
    return tc_release_all_but(pad / PAGE_BYTES) > 0;
}

struct mallinfo __libc_mallinfo(void) TC_ALIAS(mallinfo);
int __libc_mallopt(int parameter, int value) TC_ALIAS(mallopt);

#pragma GCC visibility pop
