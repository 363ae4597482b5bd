#include "tcmalloc/pages/metadata.h"

#include <string.h>

#include "tcmalloc/base/lock.h"
#include "tcmalloc/os/source.h"

enum { MIN_STOCK = 8 * KIB, MAX_STOCK = MIB };

metadata_t tc_metadata;

void *tc_metadata_allocate_locked(size_t bytes) {
    assert_held(&tc_heap_lock);
    bytes = round_up(bytes, CACHE_LINE);
    if (tc_metadata.bytes_left < bytes)
        return NULL;
    char *record = tc_metadata.next;
    tc_metadata.next += bytes;
    tc_metadata.bytes_left -= bytes;
    return memset(record, 0, bytes);
}

bool tc_metadata_restock(void) {
    lock_acquire(&tc_heap_lock);
    const metadata_t before = tc_metadata;
    lock_release(&tc_heap_lock);
    if (before.bytes_left >= PAGE_BYTES)
        return true;

    /* Stocks grow, because under sbrk each one is a wall between free runs. */
    const size_t bytes = clamp_size(before.bytes_obtained / 2, MIN_STOCK, MAX_STOCK);
    region_t stock = tc_source_metadata_locked(round_up(bytes, PAGE_BYTES));
    if (stock.start == NULL)
        stock = tc_source_metadata_locked(MIN_STOCK);
    if (stock.start == NULL)
        return false;
    lock_acquire(&tc_heap_lock);
    tc_metadata = (metadata_t){stock.start, stock.bytes, before.bytes_obtained + stock.bytes};
    lock_release(&tc_heap_lock);
    return true;
}
