/* Live blocks are in a hash table and not in the page map, because entering a block there can fail,
 * and a block that mremap has moved cannot be put back. System calls are made outside the lock,
 * while the block is on no list. */
#include "tcmalloc/pages/huge.h"

#include "tcmalloc/base/lock.h"
#include "tcmalloc/pages/page_heap.h"
#include "tcmalloc/pages/retention.h"

enum { HUGE_BUCKETS = 251, MAX_CACHED_PAGES = 512 * MIB_PAGES };

atomic_bool tc_huge_is_off;

static struct {
    span_t *live[HUGE_BUCKETS];
    span_t *cached; /* newest first; few, as each is huge */
    huge_totals_t totals;
    retention_t retention;
} huge;

/* ---- Live blocks ---- */

static span_t **bucket_locked(page_t first) {
    assert_held(&tc_huge_lock);
    return &huge.live[first % HUGE_BUCKETS];
}

static void add_live(span_t *span) {
    lock_acquire(&tc_huge_lock);
    span_push(bucket_locked(span->pages.first), span);
    huge.totals.blocks++;
    huge.totals.pages += extent_length(span->pages);
    lock_release(&tc_huge_lock);
}

static void remove_live(span_t *span) {
    lock_acquire(&tc_huge_lock);
    span_unlink(bucket_locked(span->pages.first), span);
    huge.totals.blocks--;
    huge.totals.pages -= extent_length(span->pages);
    lock_release(&tc_huge_lock);
}

span_t *tc_huge_find(const void *block) {
    lock_acquire(&tc_huge_lock);
    span_t *span = *bucket_locked(page_of(block));
    while (span != NULL && span_start(span) != block)
        span = span->next;
    lock_release(&tc_huge_lock);
    return span;
}

/* ---- Mappings ---- */

static void place(span_t *span, char *start, size_t bytes, size_t dirty_bytes) {
    span->pages = (extent_t){page_of(start), page_of(start + bytes)};
    span->dirty = (extent_t){page_of(start), page_of(start + dirty_bytes)};
    tc_fresh_pages += (bytes - dirty_bytes) / PAGE_BYTES;
}

static span_t *map_block(size_t bytes, size_t alignment) {
    span_t *span = tc_heap_lend_descriptor();
    char *start = span == NULL ? NULL : tc_source_map(bytes, alignment);
    if (start != NULL) {
        place(span, start, bytes, 0);
        return span;
    }
    if (span != NULL)
        tc_heap_take_back_descriptor(span);
    return NULL;
}

/* Leaves a mapping alone if it is only a little too long. */
static bool remap_block(span_t *span, size_t bytes) {
    const size_t old_bytes = extent_bytes(span->pages);
    span->dirty = span->pages;
    if (bytes <= old_bytes && old_bytes - bytes <= old_bytes / 8)
        return true;
    char *start = tc_source_remap(span_start(span), old_bytes, bytes);
    if (start != NULL)
        place(span, start, bytes, min_size(bytes, old_bytes));
    return start != NULL;
}

static void unmap_block(span_t *span) {
    tc_source_unmap(span_start(span), extent_bytes(span->pages));
    tc_heap_take_back_descriptor(span);
}

/* ---- The cache ---- */

static span_t *uncache_locked(span_t *span) {
    assert_held(&tc_huge_lock);
    span_unlink(&huge.cached, span);
    huge.totals.cached_pages -= extent_length(span->pages);
    return span;
}

static size_t misfit(const span_t *span, size_t length) {
    const size_t has = extent_length(span->pages);
    return max_size(has, length) - min_size(has, length);
}

/* The cached block that is nearest in length, or NULL. */
static span_t *take_cached(size_t length) {
    lock_acquire(&tc_huge_lock);
    span_t *best = huge.cached;
    for (span_t *span = best; span != NULL; span = span->next)
        if (misfit(span, length) < misfit(best, length))
            best = span;
    const size_t resident = best == NULL ? 0 : extent_length(uncache_locked(best)->pages);
    retention_note_use(&huge.retention, excess_over(length, resident), huge.totals.cached_pages);
    lock_release(&tc_huge_lock);
    return best;
}

/* A block that has `wanted` pages to spare is only shortened, so that a heap which grows a little
 * does not cost the program a whole buffer. */
size_t tc_huge_evict(size_t wanted) {
    size_t evicted = 0;
    while (evicted < wanted) {
        lock_acquire(&tc_huge_lock);
        span_t *oldest = huge.cached;
        while (oldest != NULL && oldest->next != NULL)
            oldest = oldest->next;
        extent_t gone = oldest == NULL ? (extent_t){0} : oldest->pages;
        const size_t cut = round_up(wanted - evicted, MAX_OS_PAGE / PAGE_BYTES);
        if (cut < extent_length(gone)) {
            oldest->pages.end = gone.first = gone.end - cut;
            huge.totals.cached_pages -= extent_length(gone);
        } else if (oldest != NULL) {
            tc_heap_take_back_descriptor(uncache_locked(oldest));
        }
        retention_note_dirty(&huge.retention, huge.totals.cached_pages);
        lock_release(&tc_huge_lock);
        if (oldest == NULL)
            break;
        tc_source_unmap(page_address(gone.first), extent_bytes(gone));
        evicted += extent_length(gone);
    }
    return evicted;
}

void tc_huge_shed(bool period_is_over) {
    lock_acquire(&tc_huge_lock);
    const size_t excess =
        tc_retention_excess(&huge.retention, huge.totals.cached_pages, 0, period_is_over);
    lock_release(&tc_huge_lock);
    tc_huge_evict(excess);
}

/* ---- The interface ---- */

span_t *tc_huge_allocate(size_t size, size_t alignment) {
    const size_t bytes = round_up(size, MAX_OS_PAGE);
    span_t *span = alignment <= PAGE_BYTES ? take_cached(bytes / PAGE_BYTES) : NULL;
    if (span != NULL && !remap_block(span, bytes)) {
        unmap_block(span);
        span = NULL;
    }
    if (span == NULL)
        span = map_block(bytes, alignment);
    if (span != NULL)
        add_live(span);
    return span;
}

bool tc_huge_resize(span_t *span, size_t size) {
    remove_live(span);
    const bool resized = remap_block(span, round_up(size, MAX_OS_PAGE));
    add_live(span);
    return resized;
}

void tc_huge_free(span_t *span) {
    const size_t length = extent_length(span->pages);
    const size_t ceiling = min_size(retention_ceiling_for(tc_source_capacity()), MAX_CACHED_PAGES);
    remove_live(span);
    if (length > ceiling || length < MIN_HUGE / 2 / PAGE_BYTES) {
        unmap_block(span);
    } else {
        tc_source_clear_marks(span_start(span), extent_bytes(span->pages));
        lock_acquire(&tc_huge_lock);
        span_push(&huge.cached, span);
        huge.totals.cached_pages += length;
        huge.retention.ceiling = ceiling;
        lock_release(&tc_huge_lock);
        tc_huge_shed(false);
    }
}

huge_totals_t tc_huge_totals(void) {
    lock_acquire(&tc_huge_lock);
    const huge_totals_t totals = huge.totals;
    lock_release(&tc_huge_lock);
    return totals;
}
