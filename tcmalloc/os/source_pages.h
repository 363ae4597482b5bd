/* What source_pages.c offers to the other files of a source. */
#ifndef SEGFIT_TC_SOURCE_PAGES_H
#define SEGFIT_TC_SOURCE_PAGES_H

#include "tcmalloc/os/source.h"

/* Whether three quarters of the CHUNK_BYTES at `start`, which begins an OS page, are resident. */
bool tc_chunk_is_dense(char *start);

#endif
