/* Pages from memlib, whose heap holds stale bytes and never shrinks. */
#include <string.h>

#include "memlib.h"
#include "tcmalloc/central.h"
#include "tcmalloc/metadata.h"
#include "tcmalloc/page_heap.h"
#include "tcmalloc/page_map.h"
#include "tcmalloc/source.h"
#include "tcmalloc/tc_memlib.h"
#include "tcmalloc/thread_cache.h"

region_t tc_source_grow(size_t bytes) {
    const uintptr_t end = (uintptr_t)mem_heap_lo() + mem_heapsize();
    const size_t padding = round_up(end, PAGE_BYTES) - end;
    char *start = mem_sbrk((intptr_t)(padding + bytes));
    return (region_t){start == (void *)-1 ? NULL : start + padding, bytes, .zeroed = false};
}

region_t tc_source_metadata(size_t bytes) {
    return tc_source_grow(bytes);
}

bool tc_source_release(char *start, size_t bytes) {
    (void)start;
    (void)bytes;
    return false;
}

uint64_t tc_source_milliseconds(void) {
    return 0;
}

bool tc_reset(void) {
    tc_cache_forget();
    memset(tc_central, 0, sizeof tc_central);
    memset(&tc_heap, 0, sizeof tc_heap);
    memset(&tc_map, 0, sizeof tc_map);
    memset(&tc_metadata, 0, sizeof tc_metadata);
    /* These tables are globals. The heap is charged for them, so that utilization counts them. */
    const size_t tables = sizeof tc_central + sizeof tc_heap + sizeof tc_map + sizeof tc_metadata;
    return mem_sbrk((intptr_t)tables) != (void *)-1;
}
