/* Memory for span descriptors and page-map leaves. It is never given back, so a stale pointer to a
 * descriptor still points to a descriptor.
 *
 * Records are cut from a stock, under the page heap's lock. That lock is never held over a system
 * call, so an operation that finds the stock empty gives up, restocks, and tries again. */
#ifndef SEGFIT_TC_METADATA_H
#define SEGFIT_TC_METADATA_H

#include "tcmalloc/base/base.h"

typedef struct {
    char *next;
    size_t bytes_left;
    size_t bytes_obtained;
} metadata_t;

extern TC_INTERNAL metadata_t tc_metadata;

/* At most a page of zeros that starts on a cache line, or NULL if the stock has run out. */
void *tc_metadata_allocate_locked(size_t bytes);

/* Makes sure of a page of stock; false if memory has run out. The caller holds the source's lock,
 * and not the heap's. */
bool tc_metadata_restock(void);

#endif
