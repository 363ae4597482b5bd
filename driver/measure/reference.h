/* The reference speed: what the later editions measure an allocator's speed against. */
#ifndef SEGFIT_REFERENCE_H
#define SEGFIT_REFERENCE_H

#include "driver/measure/score.h"

/* The speed in throughputs.txt for this CPU, or 0 with a notice if a course's has none. */
double reference_from_file(const edition_t *edition, bool checkpoint);

/* Runs the experiment. If the index needs a reference speed and throughputs.txt has none for this
 * CPU, libc is timed along with the others. */
outcome_t run_with_reference(experiment_t *experiment, bool checkpoint);

/* The reference alone, for many later runs to share. The experiment has no runs yet. */
reference_t measure_reference(experiment_t experiment, const edition_t *edition, bool checkpoint);

#endif
