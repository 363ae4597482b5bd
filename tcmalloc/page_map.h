/* The page map: from any address to its span and size class.
 *
 * A leaf describes 1 MiB. Leaves hang in a hash table, by the low bits of their number, so the map
 * covers all 64 bits of an address yet is one level deep: consecutive leaves do not collide until
 * they go round the table, after 64 GiB.
 *
 * Every page of a small span is entered. Other spans enter just their first and last pages, which
 * is all that free and coalescing ask about; their inner entries are stale or absent. The class is
 * never stale.
 *
 * Writers hold the page heap's lock. Readers need none: a leaf is never removed, and the entries of
 * a live object do not change. */
#ifndef SEGFIT_TC_PAGE_MAP_H
#define SEGFIT_TC_PAGE_MAP_H

#include <stdatomic.h>

#include "tcmalloc/size_class.h"
#include "tcmalloc/span.h"

#ifndef TC_MAP_SLOTS
#define TC_MAP_SLOTS 65536
#endif

enum { LEAF_PAGES = 256 };

typedef struct leaf {
    uintptr_t number; /* of any of its pages, divided by LEAF_PAGES */
    struct leaf *next;
    uint8_t classes[LEAF_PAGES]; /* apart from the spans, so that free reads few cache lines */
    span_t *spans[LEAF_PAGES];
} leaf_t;

typedef struct {
    _Atomic(leaf_t *) slots[TC_MAP_SLOTS];
} page_map_t;

extern TC_INTERNAL page_map_t tc_map;

/* Makes sure that `page` can be entered. False if memory has run out. */
bool tc_map_reserve(page_t page);

/* Enters every page of a span that is no longer than a leaf, and whose ends are reserved. */
void tc_map_set_class(span_t *span, size_t size_class);

TC_FAST leaf_t *map_leaf(page_t page) {
    const uintptr_t number = page / LEAF_PAGES;
    leaf_t *leaf = atomic_load_explicit(&tc_map.slots[number % TC_MAP_SLOTS], memory_order_acquire);
    while (leaf != NULL && TC_UNLIKELY(leaf->number != number))
        leaf = leaf->next;
    return leaf;
}

TC_FAST size_t map_class(page_t page) {
    const leaf_t *leaf = map_leaf(page);
    return TC_UNLIKELY(leaf == NULL) ? NO_CLASS : leaf->classes[page % LEAF_PAGES];
}

static inline span_t *map_span(page_t page) {
    const leaf_t *leaf = map_leaf(page);
    return leaf == NULL ? NULL : leaf->spans[page % LEAF_PAGES];
}

/* Enters the first and last pages, which are reserved. */
void tc_map_set_ends(span_t *span);

#endif
