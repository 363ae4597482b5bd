/* The --why step of a run. */
#ifndef SEGFIT_WHY_COMMAND_H
#define SEGFIT_WHY_COMMAND_H

#include "driver/measure/experiment.h"

/* Explains each allocator's first failure. With `save`, the short traces are written to new files
 * in the working folder, and the result says whether that could be done. */
bool explain_failures(experiment_t *experiment, bool save);

#endif
