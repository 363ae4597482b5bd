/* Pages from sbrk. Others may move the break between calls, and leave it unaligned: only what sbrk
 * returns is trusted. As sbrk has no lock, they must not move it during a call. */
#include <unistd.h>

#include "tcmalloc/base/lock.h"
#include "tcmalloc/os/source.h"

enum { MIN_GROWTH = 256 * KIB };

region_t tc_source_metadata_locked(size_t bytes) {
    assert_held(&tc_source_lock);
    const size_t os_page = (size_t)getpagesize();
    bytes = round_up(bytes, os_page);
    for (;;) {
        const uintptr_t expected = (uintptr_t)sbrk(0);
        const size_t padding = round_up(expected, os_page) - expected;
        char *start = sbrk((intptr_t)(padding + bytes));
        if (start == (void *)-1)
            return (region_t){0};
        /* The padding was worked out for `expected`; anywhere else it would not align the pages. */
        if ((uintptr_t)start == expected)
            return (region_t){.start = start + padding, .bytes = bytes, .zeroed = true};
    }
}

char *tc_source_origin(void) {
    return sbrk(0);
}

region_t tc_source_grow_locked(size_t bytes, bool for_small) {
    (void)for_small;
    return tc_source_metadata_locked(max_size(bytes, MIN_GROWTH));
}
