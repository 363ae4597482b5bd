/* realloc, and the question of how large a block is. */
#ifndef SEGFIT_TC_REALLOC_H
#define SEGFIT_TC_REALLOC_H

#include "tcmalloc/base/size_class.h"

size_t tc_block_size(const void *block);
void *tc_reallocate(void *block, size_t size, fit_t fit);

#endif
