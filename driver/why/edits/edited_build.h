/* All the edits of an allocator, compiled into one build. Each site becomes
 *
 *     (segfit_pick = segfit_site(7), segfit_pick == 1 ? a <= b : segfit_pick == 2 ? a > b : a < b)
 *
 * so that the driver sees which sites run, and chooses an edit without compiling again. */
#pragma once

#include "driver/why/edits/edits.h"

/* Marks the sites and edits that the compiler refuses. NULL if no build can be made. */
const allocator_t *build_with_edits(const allocator_t *allocator, edits_t *edits);
