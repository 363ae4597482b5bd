/* A user's program, written against the release's headers. */
#include <my_malloc.h>
#include <tc_malloc.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

int main(void) {
    mem_init(false);
    bool good = mm_init() && mm_realloc(mm_calloc(2, 8), 100) != NULL && mm_checkheap(__LINE__);
    mm_free(mm_malloc(ALIGNMENT));
    good &= mm_malloc(MAX_HEAP) == NULL && mem_heapsize() > 0 && mem_limit() == MAX_HEAP;
    mem_reset_brk();
    good &= mem_sbrk(8) == mem_heap_lo() && mem_refused() == 0;
    mem_deinit();
    good &= tc_usable_size(tc_malloc(8)) >= 8 && ts_malloc_lock(8) != NULL;
    return !good;
}
