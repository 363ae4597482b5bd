#include "tcmalloc/api/census.h"

#include "tcmalloc/central/central.h"
#include "tcmalloc/pages/metadata.h"
#include "tcmalloc/pages/runs.h"
#include "tcmalloc/thread/registry.h"

census_t tc_take_census(void) {
    census_t census = {.caches = tc_registry_count(), .huge = tc_huge_totals()};
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        lock_acquire(&tc_central[size_class].lock);
        census.central_bytes += central_free_bytes_locked(size_class);
        lock_release(&tc_central[size_class].lock);
    }
    lock_acquire(&tc_heap_lock);
    census.heap_bytes = tc_heap.total_pages * PAGE_BYTES;
    census.dirty_bytes = tc_heap.free.dirty_pages * PAGE_BYTES;
    census.clean_bytes = tc_heap.free.pages * PAGE_BYTES - census.dirty_bytes;
    census.metadata_bytes = tc_metadata.bytes_obtained;
    lock_release(&tc_heap_lock);
    return census;
}
