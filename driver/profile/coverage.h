/* The lines of an allocator that no trace ran, where its bugs can still hide. */
#pragma once

#include "driver/measure/run.h"

/* One entry for each function with such lines, as "place (mm.c): 88-91, 97" or, if it was never
 * called, "mm_calloc (mm.c:140): never called". Only the traces that passed count. */
strings_t lines_never_run(const run_t *run, const settings_t *settings);
