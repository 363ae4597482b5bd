#include "tcmalloc/pages/page_map.h"

#include "tcmalloc/base/lock.h"
#include "tcmalloc/os/source.h"
#include "tcmalloc/pages/metadata.h"

_Static_assert(CLASS_COUNT <= UINT8_MAX + 1, "a span keeps its class in a byte");
_Static_assert(sizeof(leaf_t) <= PAGE_BYTES, "a leaf is one metadata record");

page_map_t tc_map;

void tc_map_init(void) {
    tc_map.window_start = page_of(tc_source_origin());
}

bool tc_map_reserve_locked(page_t page) {
    if (map_leaf(page) != NULL)
        return true;
    leaf_t *leaf = tc_metadata_allocate_locked(sizeof *leaf);
    if (leaf == NULL)
        return false;
    leaf->number = page / LEAF_PAGES;
    _Atomic(leaf_t *) *slot = &tc_map.slots[leaf->number % TC_MAP_SLOTS];
    leaf->next = atomic_load_explicit(slot, memory_order_relaxed);
    atomic_store_explicit(slot, leaf, memory_order_release);
    return true;
}

static void enter_page_locked(page_t page, span_t *span) {
    assert_held(&tc_heap_lock);
    leaf_t *leaf = map_leaf(page);
    if (leaf == NULL)
        __builtin_trap(); /* the page was not reserved */
    leaf->spans[page % LEAF_PAGES] = span;
}

void tc_map_set_ends_locked(span_t *span) {
    enter_page_locked(span->pages.first, span);
    enter_page_locked(span->pages.end - 1, span);
}

void tc_map_set_all_locked(span_t *span) {
    for (page_t page = span->pages.first; page < span->pages.end; page++)
        enter_page_locked(page, span);
}

void tc_map_set_class_locked(extent_t pages, size_t size_class) {
    assert_held(&tc_heap_lock);
    for (page_t page = pages.first; page < pages.end; page++)
        if (window_index(page) < TC_WINDOW_PAGES)
            tc_map.window[window_index(page)] = (class_key_t)(size_class * BIN_BYTES);
}
