/* Tries an edit on the user's own traces, which are long. The work is bounded by a count, so that
 * the answer is the same on a busy machine. */
#pragma once

#include "driver/measure/suite.h"
#include "driver/why/edits/edits.h"
#include "driver/why/shrinking/search.h"

/* In both, the search's allocator is the edited build. */

/* A trace that is too long to finish has passed if it got well beyond the wanted failure. */
bool cures_trace(const search_t *search, const trace_t *trace, const edit_t *edit);

/* Whether the opening of each trace passes. */
bool passes_suite(const search_t *search, const suite_t *suite, const edit_t *edit);
