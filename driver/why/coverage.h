/* The lines of an allocator that no trace ran, where its bugs can still hide. */
#ifndef SEGFIT_COVERAGE_H
#define SEGFIT_COVERAGE_H

#include "driver/check/job.h"
#include "support/string_list.h"

/* One entry for each function with such lines, as "place (mm.c): 88-91, 97" or, if it was never
 * called, "mm_calloc (mm.c:140): never called". Traces that are NULL are left out. */
strings_t lines_never_run(const allocator_t *allocator, trace_t *const *traces, size_t count,
                          const settings_t *settings);

#endif
