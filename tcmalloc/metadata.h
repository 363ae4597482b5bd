/* Memory for span descriptors and page-map leaves, under the page heap's lock. It is never given
 * back, so a stale pointer to a descriptor still points to a descriptor. */
#ifndef SEGFIT_TC_METADATA_H
#define SEGFIT_TC_METADATA_H

#include "tcmalloc/base.h"

typedef struct {
    char *next;
    size_t bytes_left;
    size_t bytes_obtained;
} metadata_t;

extern TC_INTERNAL metadata_t tc_metadata;

/* At most a page of zeros that starts on a cache line, or NULL. */
void *tc_metadata_allocate(size_t bytes);

#endif
