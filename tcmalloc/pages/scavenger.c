/* The _locked functions here hold both the source's lock and the heap's, and drop the heap's around
 * each system call. The run is SPAN_LEAVING meanwhile, so no other thread touches it. A thread that
 * misses it and wants to grow the heap waits for the source's lock, and then looks again. */
#include "tcmalloc/pages/scavenger.h"

#include "tcmalloc/os/source.h"
#include "tcmalloc/pages/metadata.h"
#include "tcmalloc/pages/runs.h"

/* Best fit uses a run from its low end, so its pages go from the high end. Returns the run, merged
 * with whatever was freed beside it meanwhile. */
static span_t *release_from_locked(span_t *run, size_t count) {
    tc_run_carve_locked(run, run->pages, SPAN_LEAVING);
    run->dirty.end -= count;
    lock_release(&tc_heap_lock);
    tc_source_release(page_address(run->dirty.end), count * PAGE_BYTES);
    lock_acquire(&tc_heap_lock);
    return tc_run_merge_locked(run);
}

/* The whole chunks above a run's dirty pages. */
static extent_t clean_chunks(const span_t *run) {
    const page_t clean = run_is_dirty(run) ? run->dirty.end : run->pages.first;
    const page_t first = round_up(clean, CHUNK_PAGES);
    return (extent_t){first, max_size(first, round_down(run->pages.end, CHUNK_PAGES))};
}

/* Mapped pages count against ulimit -v, and against fork, even when they are not resident. */
static void unmap_clean_chunks_locked(span_t *run) {
    const extent_t chunks = clean_chunks(run);
    if (!tc_source_can_map || extent_length(chunks) == 0)
        return;
    span_t *span = tc_run_carve_locked(run, chunks, SPAN_LEAVING);
    if (span == NULL)
        return;
    lock_release(&tc_heap_lock);
    const bool unmapped = tc_source_shrink_locked(span_start(span), extent_bytes(chunks));
    tc_metadata_restock(); /* for the next cut, now that there is room */
    lock_acquire(&tc_heap_lock);
    if (unmapped) {
        tc_heap.total_pages -= extent_length(chunks);
        tc_span_retire_locked(span);
    } else {
        tc_run_merge_locked(span);
    }
}

size_t tc_scavenge_down_to(size_t keep) {
    if (!tc_source_can_release)
        return 0;
    lock_acquire(&tc_source_lock);
    if (tc_source_can_map)
        tc_metadata_restock(); /* for cutting out whole chunks */
    lock_acquire(&tc_heap_lock);
    const size_t wanted = excess_over(tc_heap.free.dirty_pages, keep);
    size_t released = 0;
    for (span_t *run; released < wanted && (run = tc_index_find_dirty(&tc_heap.free)) != NULL;) {
        const size_t count = min_size(extent_length(run->dirty), wanted - released);
        unmap_clean_chunks_locked(release_from_locked(run, count));
        released += count;
    }
    retention_note_dirty(&tc_heap.retention, tc_heap.free.dirty_pages);
    lock_release(&tc_heap_lock);
    lock_release(&tc_source_lock);
    return released;
}

/* Other threads may decide the same at the same time, so the goal is a level and not an amount. */
void tc_scavenge_excess(bool period_is_over, size_t fresh) {
    lock_acquire(&tc_heap_lock);
    const size_t dirty = tc_heap.free.dirty_pages, used = used_pages_locked();
    const size_t excess =
        max_size(tc_retention_excess(&tc_heap.retention, dirty, used, period_is_over),
                 retention_room(dirty, used, fresh));
    lock_release(&tc_heap_lock);
    if (excess > 0)
        tc_scavenge_down_to(dirty - excess);
}
