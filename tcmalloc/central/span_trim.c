#include "tcmalloc/central/span_trim.h"

#include "tcmalloc/central/central.h"
#include "tcmalloc/os/source.h"
#include "tcmalloc/pages/retention.h"

/* Releases the whole pages between two offsets into a span. */
static size_t release_gap(const span_t *span, size_t from, size_t to) {
    from = round_up(from, PAGE_BYTES);
    const size_t bytes = excess_over(round_down(to, PAGE_BYTES), from);
    if (bytes > 0)
        tc_source_release(span_start(span) + from, bytes);
    return bytes / PAGE_BYTES;
}

static size_t trim_span(span_t *span) {
    const size_t size = class_bytes(span->size_class);
    size_t released = 0, gap = 0;
    for (size_t index = 0; index < span->capacity; index++) {
        if (!span_object_is_free(span, index)) {
            released += release_gap(span, gap, index * size);
            gap = (index + 1) * size;
        }
    }
    span->is_trimmed = true;
    return released + release_gap(span, gap, extent_bytes(span->pages));
}

static size_t trim_class_locked(size_t size_class) {
    central_list_t *list = &tc_central[size_class];
    size_t released = 0;
    for (size_t lane = 0; lane < TC_LANES && tc_source_can_release; lane++)
        for (span_t *span = list->lanes[lane]; span != NULL; span = span->next)
            if (!span->is_trimmed && span->free_count * class_bytes(size_class) >= PAGE_BYTES)
                released += trim_span(span);
    list->free_when_cut = central_free_bytes_locked(size_class);
    return released;
}

size_t tc_trim_all_spans(void) {
    size_t released = 0;
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        lock_acquire(&tc_central[size_class].lock);
        released += trim_class_locked(size_class);
        lock_release(&tc_central[size_class].lock);
    }
    return released;
}

/* The bytes that have come free since the class's last trim, and stayed so through this period. */
static size_t idle_bytes_locked(size_t size_class) {
    const central_list_t *list = &tc_central[size_class];
    assert_held(&tc_central[size_class].lock);
    return excess_over(list->low_water, list->free_when_cut);
}

static bool much_is_idle(void) {
    size_t bytes = 0;
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        lock_acquire(&tc_central[size_class].lock);
        bytes += idle_bytes_locked(size_class);
        lock_release(&tc_central[size_class].lock);
    }
    return bytes / PAGE_BYTES > max_size(FEW_PAGES, tc_retention_minimum);
}

void tc_trim_idle_spans(void) {
    const bool is_worthwhile = much_is_idle();
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        central_list_t *list = &tc_central[size_class];
        lock_acquire(&list->lock);
        /* A walk over the spans must be paid for by a quarter of the class. */
        if (is_worthwhile && idle_bytes_locked(size_class) > list->pages * PAGE_BYTES / 4)
            trim_class_locked(size_class);
        list->low_water = central_free_bytes_locked(size_class);
        list->free_when_cut = min_size(list->free_when_cut, list->low_water);
        lock_release(&list->lock);
    }
}
