/* Gives the page heap's dirty pages back to the OS, and the addresses of whole chunks too.
 * The caller holds no lock. These keep errno. */
#ifndef SEGFIT_TC_SCAVENGER_H
#define SEGFIT_TC_SCAVENGER_H

#include "tcmalloc/base/base.h"

/* Releases what the policy of retention.h does not keep, now that `fresh` pages are newly mapped.
 */
void tc_scavenge_excess(bool period_is_over, size_t fresh);

/* Releases all but `keep` dirty pages, and returns how many went. */
size_t tc_scavenge_down_to(size_t keep);

#endif
