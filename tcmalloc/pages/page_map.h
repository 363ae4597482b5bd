/* The page map: from any address to its span and size class.
 *
 * A leaf describes 1 MiB. Leaves hang in a hash table, by the low bits of their number, so the map
 * covers all 64 bits of an address yet is one level deep: consecutive leaves do not collide until
 * they go round the table, after 64 GiB. Every page of a small span is entered. Other spans enter
 * just their first and last pages, which is all that free and coalescing ask about. Any other entry
 * may be stale, so a span that is found must be asked whether it holds the page.
 *
 * free wants only the class, and at once. So the first 16 GiB of the heap, the window, also have a
 * plain array with the key of each page's class. That is never stale.
 *
 * Writers hold the page heap's lock. Readers need none: a leaf is never removed, and the entries of
 * a live object do not change. */
#ifndef SEGFIT_TC_PAGE_MAP_H
#define SEGFIT_TC_PAGE_MAP_H

#include <stdatomic.h>

#include "tcmalloc/base/size_class.h"
#include "tcmalloc/base/span.h"

#ifndef TC_MAP_SLOTS
#define TC_MAP_SLOTS 65536
#endif

#ifndef TC_WINDOW_PAGES
#define TC_WINDOW_PAGES (TC_MAP_SLOTS * 64)
#endif

enum { LEAF_PAGES = 256 };

typedef struct leaf {
    uintptr_t number; /* of any of its pages, divided by LEAF_PAGES */
    struct leaf *next;
    span_t *spans[LEAF_PAGES];
} leaf_t;

typedef struct {
    class_key_t window[TC_WINDOW_PAGES];
    page_t window_start;
    _Atomic(leaf_t *) slots[TC_MAP_SLOTS];
} page_map_t;

extern TC_INTERNAL page_map_t tc_map;

void tc_map_init(void);

/* Makes sure that `page` can be entered. False if the stock of metadata has run out. */
bool tc_map_reserve_locked(page_t page);

/* Enters the first and last pages, which are reserved. */
void tc_map_set_ends_locked(span_t *span);

/* Enters every page of a span that is no longer than a leaf, and whose ends are reserved. */
void tc_map_set_all_locked(span_t *span);

void tc_map_set_class_locked(extent_t pages, size_t size_class);

TC_FAST leaf_t *map_leaf(page_t page) {
    const uintptr_t number = page / LEAF_PAGES;
    leaf_t *leaf = atomic_load_explicit(&tc_map.slots[number % TC_MAP_SLOTS], memory_order_acquire);
    while (leaf != NULL && TC_UNLIKELY(leaf->number != number))
        leaf = leaf->next;
    return leaf;
}

/* The span that is entered for `page` and holds it, if any. */
TC_FAST span_t *map_span(page_t page) {
    const leaf_t *leaf = map_leaf(page);
    span_t *span = leaf == NULL ? NULL : leaf->spans[page % LEAF_PAGES];
    return span != NULL && extent_holds(span->pages, page) ? span : NULL;
}

TC_FAST size_t window_index(page_t page) {
    return page - tc_map.window_start;
}

/* NO_CLASS unless the page is in a small span. */
TC_FAST size_t map_class(page_t page) {
    if (window_index(page) < TC_WINDOW_PAGES)
        return tc_map.window[window_index(page)] / BIN_BYTES;
    const span_t *span = map_span(page);
    return span != NULL && span->state == SPAN_SMALL ? span->size_class : NO_CLASS;
}

#endif
