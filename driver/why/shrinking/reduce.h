/* Cuts a failing trace down to a few simple operations. */
#pragma once

#include "driver/why/shrinking/search.h"

/* A new trace with this path, and with the lines and ids that it will have once it is saved. NULL
 * if the failure turns out not to come every time. */
trace_t *reduce(const search_t *search, const trace_t *trace, const char *path);

/* The same trace, uncut, in that form. */
trace_t *trace_as_saved(const trace_t *trace, const char *path);
