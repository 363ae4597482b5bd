/* Which regions of the heap get the processor's 2 MiB pages.
 *
 * A huge page saves 511 faults and TLB entries, but wastes memory on a program that allocates more
 * than it touches. So some regions keep small pages, and show which kind of program this is. */
#ifndef SEGFIT_TC_HUGE_PAGES_H
#define SEGFIT_TC_HUGE_PAGES_H

#include "tcmalloc/os/source.h"

/* Chooses the pages of a region that was just mapped, and sets its follows_dense. */
void tc_choose_page_size_locked(region_t *region, bool for_small);

#endif
