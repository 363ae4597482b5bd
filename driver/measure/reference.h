/* The speed that relative scores are measured against. */
#pragma once

#include "driver/measure/score.h"

/* Times the runs, if there are any, and returns the edition's reference: the one in throughputs.txt
 * for this CPU, or else one taken in the same rounds. The edition and the listener may be NULL. */
reference_t time_with_reference(run_t *runs, size_t count, suite_t suite, const edition_t *edition,
                                const plan_t *plan, const listener_t *listener);
