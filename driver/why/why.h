/* From a failure to its cause: find a short trace, watch it, and test what looks wrong. */
#pragma once

#include "driver/measure/run.h"
#include "driver/why/explanation.h"

/* Explains the run's first failure; NULL if it has none, or no source. With `save`, the short trace
 * is written to a new file in the working folder. The result lasts as long as the process. */
const explanation_t *explain_run(const run_t *run, const settings_t *settings, bool save);
