/* Static functions here run under the heap's lock; the public ones take it. */
#include "tcmalloc/page_heap.h"

#include "tcmalloc/metadata.h"
#include "tcmalloc/page_map.h"
#include "tcmalloc/source.h"

_Static_assert((int)LONG_RUN <= (int)LEAF_PAGES, "the leaves at a small span's ends cover it");

page_heap_t tc_heap;

/* ---- Descriptors ---- */

static span_t *new_span(extent_t pages, extent_t dirty) {
    span_t *span = tc_heap.spares;
    if (span != NULL)
        tc_heap.spares = span->next;
    else if ((span = tc_metadata_allocate(sizeof *span)) == NULL)
        return NULL;
    span->pages = pages;
    span->dirty = extent_clip(dirty, pages);
    return span;
}

static void retire_span(span_t *span) {
    span->state = SPAN_SPARE;
    span->next = tc_heap.spares;
    tc_heap.spares = span;
}

/* Cuts an unlisted span before page `at` and returns the upper part; NULL if memory has run out. */
static span_t *split(span_t *span, page_t at) {
    if (!tc_map_reserve(at - 1) || !tc_map_reserve(at))
        return NULL;
    span_t *upper = new_span((extent_t){at, span->pages.end}, span->dirty);
    if (upper != NULL) {
        span->pages.end = at;
        span->dirty = extent_clip(span->dirty, span->pages);
    }
    return upper;
}

/* Joins two unlisted neighbours. Clean pages between dirty ones count as dirty from now on. */
static span_t *join(span_t *lower, span_t *upper) {
    lower->pages.end = upper->pages.end;
    lower->dirty = extent_hull(lower->dirty, upper->dirty);
    retire_span(upper);
    return lower;
}

/* ---- Free runs ---- */

static void list_run(span_t *run) {
    const size_t list = run_list_of(extent_length(run->pages));
    run->state = SPAN_FREE;
    tc_map_set_ends(run);
    span_push(&tc_heap.runs[list], run);
    tc_heap.nonempty[list / WORD_BITS] |= bit_of(list);
    tc_heap.free_pages += extent_length(run->pages);
    tc_heap.dirty_pages += extent_length(run->dirty);
}

static span_t *unlist_run(span_t *run) {
    const size_t list = run_list_of(extent_length(run->pages));
    span_unlink(&tc_heap.runs[list], run);
    if (tc_heap.runs[list] == NULL)
        tc_heap.nonempty[list / WORD_BITS] &= ~bit_of(list);
    tc_heap.free_pages -= extent_length(run->pages);
    tc_heap.dirty_pages -= extent_length(run->dirty);
    return run;
}

/* The free run that has `page` at one end, if any. `page` is next to a boundary between spans. */
static span_t *run_at(page_t page) {
    span_t *span = map_span(page);
    return span != NULL && span->state == SPAN_FREE ? span : NULL;
}

static size_t run_length_at(page_t page) {
    const span_t *run = run_at(page);
    return run == NULL ? 0 : extent_length(run->pages);
}

static void coalesce_and_list(span_t *span) {
    span_t *below = run_at(span->pages.first - 1);
    span_t *above = run_at(span->pages.end);
    if (below != NULL)
        span = join(unlist_run(below), span);
    if (above != NULL)
        span = join(span, unlist_run(above));
    list_run(span);
}

/* The best fit and, among equals, the lowest. */
static span_t *find_long_run(size_t length) {
    span_t *best = NULL;
    size_t best_length = SIZE_MAX;
    for (span_t *run = tc_heap.runs[LONG_RUN]; run != NULL; run = run->next) {
        const size_t run_length = extent_length(run->pages);
        if (run_length < length || run_length > best_length)
            continue;
        if (best == NULL || run_length < best_length || run->pages.first < best->pages.first) {
            best = run;
            best_length = run_length;
        }
    }
    return best;
}

static span_t *find_run(size_t length) {
    uint64_t long_enough = ~(bit_of(length) - 1);
    for (size_t word = length / WORD_BITS; word < LONG_RUN / WORD_BITS; word++) {
        const uint64_t lists = tc_heap.nonempty[word] & long_enough;
        if (lists != 0)
            return tc_heap.runs[word * WORD_BITS + lowest_bit(lists)];
        long_enough = UINT64_MAX;
    }
    return find_long_run(length);
}

/* Takes `wanted` out of a free run and lists what is left on each side. If memory for descriptors
 * has run out, returns NULL and leaves the run whole. */
static span_t *carve(span_t *run, extent_t wanted) {
    span_t *span = unlist_run(run);
    span_t *above = NULL;
    if (wanted.end < run->pages.end && (above = split(run, wanted.end)) == NULL)
        span = NULL;
    else if (wanted.first > run->pages.first)
        span = split(run, wanted.first);

    if (span == NULL) {
        list_run(above != NULL ? join(run, above) : run);
        return NULL;
    }
    if (span != run)
        list_run(run);
    if (above != NULL)
        list_run(above);
    retention_note_faults(&tc_heap.retention, extent_length(wanted) - extent_length(span->dirty));
    return span;
}

/* ---- To and from the OS ---- */

static bool grow(size_t length) {
    const region_t region = tc_source_grow(length * PAGE_BYTES);
    if (region.start == NULL)
        return false;
    const extent_t pages = {page_of(region.start), page_of(region.start + region.bytes)};
    if (!tc_map_reserve(pages.first) || !tc_map_reserve(pages.end - 1))
        return false;
    span_t *span = new_span(pages, region.zeroed ? (extent_t){0} : pages);
    if (span == NULL)
        return false;
    tc_heap.total_pages += extent_length(pages);
    tc_heap.end = pages.end;
    coalesce_and_list(span);
    return true;
}

/* First asks for just what the last run lacks. That fails to help if the region lands elsewhere. */
static span_t *find_or_grow(size_t length) {
    span_t *run = find_run(length);
    if (run == NULL && grow(length - run_length_at(tc_heap.end - 1))) {
        run = find_run(length);
        if (run == NULL && grow(length))
            run = find_run(length);
    }
    return run;
}

/* Releases up to `wanted` dirty pages. Best fit uses long runs last, and each run from its low end,
 * so those go first, from the high end. */
static size_t release_pages(size_t wanted) {
    size_t released = 0;
    for (size_t list = LONG_RUN; list > 0 && released < wanted; list--) {
        for (span_t *run = tc_heap.runs[list]; run != NULL && released < wanted; run = run->next) {
            const size_t count = min_size(extent_length(run->dirty), wanted - released);
            if (count == 0)
                continue;
            if (!tc_source_release(page_address(run->dirty.end - count), count * PAGE_BYTES))
                return released;
            run->dirty.end -= count;
            tc_heap.dirty_pages -= count;
            released += count;
        }
    }
    return released;
}

static void release_excess(void) {
    const size_t excess =
        tc_retention_excess(&tc_heap.retention, tc_heap.dirty_pages,
                            tc_heap.total_pages - tc_heap.free_pages, tc_source_milliseconds());
    if (excess > 0)
        retention_note_refusal(&tc_heap.retention, excess - release_pages(excess));
}

/* ---- Resizing in place ---- */

static bool shorten(span_t *span, page_t end) {
    span->dirty = span->pages;
    span_t *tail = split(span, end);
    if (tail == NULL)
        return false;
    tc_map_set_ends(span);
    coalesce_and_list(tail);
    return true;
}

static bool lengthen(span_t *span, page_t end) {
    const extent_t wanted = {span->pages.end, end};
    const page_t free_until = wanted.first + run_length_at(wanted.first);
    if (free_until < end && free_until == tc_heap.end)
        grow(end - free_until);

    span_t *above = run_at(wanted.first);
    if (above == NULL || above->pages.end < end || (above = carve(above, wanted)) == NULL)
        return false;
    tc_map_set_ends(join(span, above));
    return true;
}

/* ---- The interface ---- */

span_t *tc_heap_allocate(size_t length, size_t alignment, size_t size_class) {
    lock_acquire(&tc_heap.lock);
    span_t *span = find_or_grow(length + alignment - 1);
    if (span != NULL) {
        const page_t first = round_up(span->pages.first, alignment);
        span = carve(span, (extent_t){first, first + length});
    }
    if (span != NULL) {
        span->state = size_class == NO_CLASS ? SPAN_LARGE : SPAN_SMALL;
        if (span->state == SPAN_LARGE)
            tc_map_set_ends(span);
        else
            tc_map_set_class(span, size_class);
        release_excess();
    }
    lock_release(&tc_heap.lock);
    return span;
}

void tc_heap_free(span_t *span) {
    lock_acquire(&tc_heap.lock);
    if (span->state == SPAN_SMALL)
        tc_map_set_class(span, NO_CLASS);
    span->dirty = span->pages;
    coalesce_and_list(span);
    release_excess();
    lock_release(&tc_heap.lock);
}

bool tc_heap_resize(span_t *span, size_t length) {
    const page_t end = span->pages.first + length;
    if (end == span->pages.end)
        return true;
    lock_acquire(&tc_heap.lock);
    const bool resized = end < span->pages.end ? shorten(span, end) : lengthen(span, end);
    release_excess();
    lock_release(&tc_heap.lock);
    return resized;
}

size_t tc_heap_release_all(void) {
    lock_acquire(&tc_heap.lock);
    const size_t released = release_pages(tc_heap.dirty_pages);
    lock_release(&tc_heap.lock);
    return released;
}
