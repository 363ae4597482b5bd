/* Pages from memlib, whose heap holds stale bytes and never shrinks. The driver has one thread and
 * wants every run alike, so this file also stands in for the OS, with a clock that never moves. */
#include <string.h>

#include "memlib.h"
#include "tcmalloc/os/os.h"
#include "tcmalloc/os/source.h"

const bool tc_source_can_release = false;

char *tc_source_origin(void) {
    return mem_heap_lo();
}

region_t tc_source_metadata_locked(size_t bytes) {
    const uintptr_t end = (uintptr_t)mem_heap_lo() + mem_heapsize();
    const size_t padding = round_up(end, PAGE_BYTES) - end;
    char *start = mem_sbrk((intptr_t)(padding + bytes));
    return (region_t){.start = start == (void *)-1 ? NULL : start + padding, .bytes = bytes};
}

region_t tc_source_grow_locked(size_t bytes, bool for_small) {
    (void)for_small;
    return tc_source_metadata_locked(bytes);
}

void tc_source_clear(char *start, size_t bytes) {
    memset(start, 0, bytes);
}

void tc_source_release(char *start, size_t bytes) {
    tc_source_clear(start, bytes);
}

size_t tc_source_capacity(void) {
    return mem_limit();
}

void tc_os_init(void) {}

uint64_t tc_os_milliseconds(void) {
    return 0;
}

bool tc_os_fence_all_threads(void) {
    return false;
}

owner_t tc_os_caller(void) {
    return (owner_t){0};
}

bool tc_os_has_ended(owner_t owner) {
    (void)owner;
    return false;
}
