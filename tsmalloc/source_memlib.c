#include "tsmalloc/source.h"

#include "memlib.h"
#include "tsmalloc/allocators.h"
#include "tsmalloc/pool.h"
#include "tsmalloc/segment.h"
#include "tsmalloc/ts_memlib.h"

char *ts_source_extend(size_t bytes) {
    void *old_break = mem_sbrk((intptr_t)bytes);
    return old_break == (void *)-1 ? NULL : old_break;
}

/* memlib keeps its pages from one run to the next. */
void ts_source_populate(char *start, size_t bytes) {
    (void)start;
    (void)bytes;
}

void ts_source_touch(char *start, size_t bytes) {
    (void)start;
    (void)bytes;
}

bool ts_reset(void) {
    ts_forget_own_heap();
    ts_first_fit_heap = (heap_t){.id = FIRST_FIT_HEAP};
    ts_best_fit_heap = (heap_t){.id = BEST_FIT_HEAP};
    ts_locked_heap = (heap_t){.id = LOCKED_HEAP};
    ts_pool = (pool_t){.heap.id = POOL_HEAP};
    ts_segment = (segment_t){0};
    return true;
}
