/* The lines that none of the passed traces ran, where bugs can still hide. */
#pragma once

#include "driver/measure/run.h"

/* A function's entry is "place (mm.c): 88-91, 97", or "mm_calloc (mm.c:140): never called". */
strings_t lines_never_run(const run_t *run, const settings_t *settings);
