/* Each operation makes an attempt under the heap's lock. If that finds pages or metadata lacking,
 * the thread lets go of the lock, gets them from the source, and makes another. */
#include "tcmalloc/pages/page_heap.h"

#include <errno.h>

#include "tcmalloc/os/source.h"
#include "tcmalloc/pages/metadata.h"
#include "tcmalloc/pages/page_map.h"
#include "tcmalloc/pages/runs.h"
#include "tcmalloc/pages/scavenger.h"

enum { DENSE_CACHEABLE = 8 * MIB_PAGES, SPARSE_CACHEABLE = 32 * MIB_PAGES };

typedef struct {
    size_t length, alignment, size_class;
    span_t *span;     /* that is to be resized, or that was allocated */
    size_t lacking;   /* pages, when an attempt fails for want of them and not of metadata */
    bool is_hopeless; /* no supply would help */
    bool has_grown;
} request_t;

typedef bool attempt_t(request_t *request);

static size_t run_length_at_locked(page_t page) {
    const span_t *run = tc_run_at_locked(page);
    return run == NULL ? 0 : extent_length(run->pages);
}

/* A run that is barely touched costs little to keep, so such runs may outweigh the blocks in use.
 * Rounding keeps the figure's cache line from changing often. */
static void advise_caches_locked(void) {
    const size_t used = used_pages_locked();
    const size_t share =
        tc_heap.is_dense ? DENSE_CACHEABLE + used / 16 : SPARSE_CACHEABLE + 2 * used;
    const size_t pages = round_down(min_size(share, tc_heap.retention.ceiling / 2), MIB_PAGES);
    if (pages != atomic_load_explicit(&tc_cacheable_pages, memory_order_relaxed))
        atomic_store_explicit(&tc_cacheable_pages, pages, memory_order_relaxed);
}

/* Ends a change to the heap, and then deals with any glut that it has left. */
static void unlock_and_scavenge(void) {
    retention_note_dirty(&tc_heap.retention, tc_heap.free.dirty_pages);
    const bool is_glutted =
        tc_heap.free.dirty_pages > retention_limit(&tc_heap.retention, used_pages_locked());
    advise_caches_locked();
    lock_release(&tc_heap_lock);
    if (is_glutted)
        tc_scavenge_excess(false, 0);
}

/* ---- Growing, under the source's lock ---- */

static bool add_region_locked(region_t region, size_t capacity) {
    const extent_t pages = {page_of(region.start), page_of(region.start + region.bytes)};
    if (!tc_map_reserve_locked(pages.first) || !tc_map_reserve_locked(pages.end - 1))
        return false;
    span_t *span = tc_span_new_locked(pages, region.zeroed ? (extent_t){0} : pages);
    if (span == NULL)
        return false;
    tc_heap.total_pages += extent_length(pages);
    tc_heap.end = pages.end;
    tc_heap.retention.ceiling = retention_ceiling_for(capacity);
    tc_heap.is_dense = region.follows_dense;
    tc_fresh_pages += extent_length(pages);
    tc_run_merge_locked(span);
    return true;
}

static bool grow_heap(request_t *request) {
    const region_t region =
        tc_source_grow_locked(request->lacking * PAGE_BYTES, request->size_class != NO_CLASS);
    if (region.start == NULL)
        return false;
    request->has_grown = true;
    const size_t capacity = tc_source_capacity();
    do {
        lock_acquire(&tc_heap_lock);
        const bool added = add_region_locked(region, capacity);
        lock_release(&tc_heap_lock);
        if (added)
            return true;
    } while (tc_metadata_restock());
    tc_source_shrink_locked(region.start, region.bytes);
    return false;
}

static bool attempt_once(attempt_t *attempt_locked, request_t *request) {
    request->lacking = 0;
    lock_acquire(&tc_heap_lock);
    const bool done = attempt_locked(request);
    advise_caches_locked();
    lock_release(&tc_heap_lock);
    return done;
}

static TC_SLOW bool supply_and_retry(attempt_t *attempt_locked, request_t *request) {
    const int saved_errno = errno;
    lock_acquire(&tc_source_lock);
    /* Another thread may have brought enough while this one waited. */
    bool done = attempt_once(attempt_locked, request);
    while (!done && !request->is_hopeless &&
           (request->lacking > 0 ? grow_heap(request) : tc_metadata_restock()))
        done = attempt_once(attempt_locked, request);
    lock_release(&tc_source_lock);
    errno = saved_errno;
    return done;
}

static bool fulfil(attempt_t *attempt_locked, request_t *request) {
    return attempt_once(attempt_locked, request) ||
           (!request->is_hopeless && supply_and_retry(attempt_locked, request));
}

/* ---- Attempts ---- */

static span_t *take_pages_locked(span_t *run, extent_t wanted, span_state_t state) {
    span_t *span = tc_run_carve_locked(run, wanted, state);
    if (span != NULL)
        retention_note_use(&tc_heap.retention, extent_length(wanted) - extent_length(span->dirty),
                           tc_heap.free.dirty_pages);
    return span;
}

static bool holds_aligned(const span_t *run, const request_t *request) {
    return round_up(run->pages.first, request->alignment) + request->length <= run->pages.end;
}

static bool allocate_locked(request_t *request) {
    /* A run with this much room is sure to do, but one that was freed just now may do without. */
    const size_t room = request->length + request->alignment - 1;
    span_t *run = tc_index_find(&tc_heap.free, request->length);
    if (run != NULL && !holds_aligned(run, request))
        run = tc_index_find(&tc_heap.free, room);
    if (run == NULL) {
        /* Asking for just what the last run lacks fails to help if the region lands elsewhere. */
        request->lacking = room - (request->has_grown ? 0 : run_length_at_locked(tc_heap.end - 1));
        return false;
    }
    const page_t first = round_up(run->pages.first, request->alignment);
    const bool is_small = request->size_class != NO_CLASS;
    span_t *span = take_pages_locked(run, (extent_t){first, first + request->length},
                                     is_small ? SPAN_SMALL : SPAN_LARGE);
    if (span == NULL)
        return false;
    span->size_class = (uint8_t)request->size_class;
    span->run_class = NO_CLASS;
    span->is_cached = false;
    if (is_small) {
        tc_map_set_all_locked(span);
        tc_map_set_class_locked(span->pages, request->size_class);
    }
    request->span = span;
    return true;
}

static bool shorten_locked(request_t *request) {
    span_t *span = request->span;
    span->dirty = span->pages;
    span_t *tail = tc_span_split_locked(span, span->pages.first + request->length);
    if (tail == NULL)
        return false;
    tc_map_set_ends_locked(span);
    tc_run_merge_locked(tail);
    return true;
}

static bool lengthen_locked(request_t *request) {
    span_t *span = request->span;
    const extent_t wanted = {span->pages.end, span->pages.first + request->length};
    const page_t free_until = wanted.first + run_length_at_locked(wanted.first);
    if (free_until < wanted.end) {
        request->lacking = wanted.end - free_until;
        request->is_hopeless = free_until != tc_heap.end || request->has_grown;
        return false;
    }
    span_t *above = take_pages_locked(tc_run_at_locked(wanted.first), wanted, SPAN_LARGE);
    if (above != NULL)
        tc_map_set_ends_locked(tc_span_join_locked(span, above));
    return above != NULL;
}

static bool lend_descriptor_locked(request_t *request) {
    span_t *span = request->span = tc_span_new_locked((extent_t){0}, (extent_t){0});
    if (span == NULL)
        return false;
    span->state = SPAN_HUGE;
    span->run_class = NO_CLASS;
    return true;
}

/* ---- The interface ---- */

span_t *tc_heap_allocate(size_t length, size_t alignment, size_t size_class) {
    request_t request = {.length = length, .alignment = alignment, .size_class = size_class};
    return fulfil(allocate_locked, &request) ? request.span : NULL;
}

void tc_heap_free_chain(span_t *chain) {
    if (chain == NULL)
        return;
    lock_acquire(&tc_heap_lock);
    while (chain != NULL) {
        span_t *span = chain;
        chain = span->next;
        if (span->state == SPAN_SMALL)
            tc_map_set_class_locked(span->pages, NO_CLASS);
        span->dirty = span->pages;
        tc_run_merge_locked(span);
    }
    unlock_and_scavenge();
}

bool tc_heap_resize(span_t *span, size_t length) {
    request_t request = {.length = length, .span = span};
    if (length >= extent_length(span->pages))
        return length == extent_length(span->pages) || fulfil(lengthen_locked, &request);
    if (!fulfil(shorten_locked, &request))
        return false;
    lock_acquire(&tc_heap_lock);
    unlock_and_scavenge();
    return true;
}

span_t *tc_heap_lend_descriptor(void) {
    request_t request = {0};
    return fulfil(lend_descriptor_locked, &request) ? request.span : NULL;
}

void tc_heap_take_back_descriptor(span_t *span) {
    lock_acquire(&tc_heap_lock);
    tc_span_retire_locked(span);
    lock_release(&tc_heap_lock);
}
