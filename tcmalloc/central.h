/* The central lists: for each class, the spans from which all threads draw batches of objects. */
#ifndef SEGFIT_TC_CENTRAL_H
#define SEGFIT_TC_CENTRAL_H

#include "tcmalloc/lock.h"
#include "tcmalloc/size_class.h"
#include "tcmalloc/span.h"

typedef struct {
    _Alignas(CACHE_LINE) lock_t lock;
    span_t *spans;      /* those with objects both free and out; full spans are on no list */
    size_t pages;       /* in all spans of the class */
    size_t objects_out; /* in use or in thread caches */
} central_list_t;

extern TC_INTERNAL central_list_t tc_central[CLASS_COUNT];

/* Fills `objects` and returns how many it got, which is below `count` only if memory ran out. */
size_t tc_central_fetch(size_t size_class, void **objects, size_t count);

/* Both abort unless each object is one that was fetched and has not been returned. */
void tc_central_return(size_t size_class, void *const *objects, size_t count);
void tc_central_verify(size_t size_class, const void *object);

#endif
