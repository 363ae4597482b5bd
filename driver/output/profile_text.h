/* --profile, as text. */
#ifndef SEGFIT_PROFILE_TEXT_H
#define SEGFIT_PROFILE_TEXT_H

#include "driver/measure/experiment.h"

void print_profile(const experiment_t *experiment, const run_t *run);

#endif
