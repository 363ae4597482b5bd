#include "tcmalloc/page_map.h"

#include "tcmalloc/metadata.h"

_Static_assert(CLASS_COUNT <= UINT8_MAX + 1, "a leaf keeps a class in a byte");
_Static_assert(sizeof(leaf_t) <= PAGE_BYTES, "a leaf is one metadata record");

page_map_t tc_map;

bool tc_map_reserve(page_t page) {
    if (map_leaf(page) != NULL)
        return true;
    leaf_t *leaf = tc_metadata_allocate(sizeof *leaf);
    if (leaf == NULL)
        return false;
    leaf->number = page / LEAF_PAGES;
    _Atomic(leaf_t *) *slot = &tc_map.slots[leaf->number % TC_MAP_SLOTS];
    leaf->next = atomic_load_explicit(slot, memory_order_relaxed);
    atomic_store_explicit(slot, leaf, memory_order_release);
    return true;
}

static void enter_page(page_t page, span_t *span, size_t size_class) {
    leaf_t *leaf = map_leaf(page);
    if (leaf == NULL)
        __builtin_trap(); /* the page was not reserved */
    leaf->spans[page % LEAF_PAGES] = span;
    leaf->classes[page % LEAF_PAGES] = (uint8_t)size_class;
}

void tc_map_set_class(span_t *span, size_t size_class) {
    for (page_t page = span->pages.first; page < span->pages.end; page++)
        enter_page(page, span, size_class);
}

void tc_map_set_ends(span_t *span) {
    enter_page(span->pages.first, span, NO_CLASS);
    enter_page(span->pages.end - 1, span, NO_CLASS);
}
