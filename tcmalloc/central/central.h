/* The central lists: for each class, the spans from which all threads draw batches of objects.
 *
 * Two threads that write to neighbouring objects keep taking a cache line from each other. So a
 * span stays in the lane that first drew from it, and a thread turns to other
 * lanes only when too much lies free there. */
#ifndef SEGFIT_TC_CENTRAL_H
#define SEGFIT_TC_CENTRAL_H

#include "tcmalloc/base/lock.h"
#include "tcmalloc/base/size_class.h"
#include "tcmalloc/base/span.h"

enum { FIRST_LANE = 0 }; /* also serves threads without a cache, and the larger classes */

typedef struct {
    _Alignas(CACHE_LINE) lock_t lock;
    size_t pages;            /* in all spans of the class */
    size_t objects_out;      /* in use or in thread caches */
    size_t low_water;        /* the fewest free bytes in this period */
    size_t free_when_cut;    /* bytes, when free pages were last released */
    span_t *lanes[TC_LANES]; /* spans with objects both free and out; full ones are on no list */
} central_list_t;

extern TC_INTERNAL central_list_t tc_central[CLASS_COUNT];

/* Fills `objects` and returns how many it got, which is below `count` only if memory ran out. */
size_t tc_central_fetch(size_t size_class, size_t lane, void **objects, size_t count);

/* Aborts unless each object is one that was fetched and has not been returned. */
void tc_central_return(size_t size_class, void *const *objects, size_t count);

/* False if the object is free in its span. Aborts if it is no object at all. */
bool tc_central_is_out(size_t size_class, const void *object);

static inline void *central_fetch_one(size_t size_class, size_t lane) {
    void *object = NULL;
    return tc_central_fetch(size_class, lane, &object, 1) == 1 ? object : NULL;
}

static inline void central_return_one(size_t size_class, void *object) {
    tc_central_return(size_class, &object, 1);
}

static inline size_t central_free_bytes_locked(size_t size_class) {
    central_list_t *list = &tc_central[size_class];
    assert_held(&list->lock);
    return list->pages * PAGE_BYTES - list->objects_out * class_bytes(size_class);
}

#endif
