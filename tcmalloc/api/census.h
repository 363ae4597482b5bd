/* Where the allocator's bytes are. The tiers are read one after another, so the figures are exact
 * only while no other thread is at work. */
#ifndef SEGFIT_TC_CENSUS_H
#define SEGFIT_TC_CENSUS_H

#include "tcmalloc/pages/huge.h"

typedef struct {
    size_t heap_bytes; /* of the page heap, which include the next three and the caches' */
    size_t central_bytes, dirty_bytes, clean_bytes;
    size_t metadata_bytes;
    size_t caches;
    huge_totals_t huge;
} census_t;

census_t tc_take_census(void);

#endif
