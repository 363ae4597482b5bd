/* The tc_* entry points. Nothing inside the allocator calls them, because gperftools exports some
 * of the same names. */
#include "tcmalloc/tc_malloc.h"

#include "tcmalloc/api/census.h"
#include "tcmalloc/api/fast_path.h"
#include "tcmalloc/api/realloc.h"
#include "tcmalloc/central/central.h"

void *tc_central_init(void) {
    tc_start();
    return tc_central;
}

void *tc_thread_init(void) {
    return tc_own_cache();
}

void *tc_malloc(size_t size) {
    return allocate(size, FIT_TIGHT);
}

void tc_free(void *block) {
    deallocate(block);
}

void *tc_calloc(size_t count, size_t size) {
    return allocate_zeroed(array_size(count, size), FIT_TIGHT);
}

void *tc_aligned_alloc(size_t alignment, size_t size) {
    return allocate_aligned(alignment, size, FIT_TIGHT);
}

void *tc_realloc(void *block, size_t size) {
    return tc_reallocate(block, size, FIT_TIGHT);
}

size_t tc_usable_size(const void *block) {
    return tc_block_size(block);
}

size_t tc_release_memory(void) {
    return tc_release_all_but(0) * PAGE_BYTES;
}

tc_stats_t tc_stats(void) {
    const census_t census = tc_take_census();
    const size_t cached_huge_bytes = census.huge.cached_pages * PAGE_BYTES;
    tc_stats_t stats = {
        .heap_bytes = census.heap_bytes + census.huge.pages * PAGE_BYTES + cached_huge_bytes,
        .cached_bytes = cache_bytes(tc_thread.cache),
        .central_bytes = census.central_bytes,
        .retained_bytes = census.dirty_bytes + cached_huge_bytes,
        .released_bytes = census.clean_bytes,
        .metadata_bytes = census.metadata_bytes,
        .thread_caches = census.caches,
    };
    const size_t free_bytes =
        stats.cached_bytes + stats.central_bytes + stats.retained_bytes + stats.released_bytes;
    stats.allocated_bytes = excess_over(stats.heap_bytes, free_bytes);
    return stats;
}
