/* The reference speed: what the later editions measure an allocator's speed against. */
#pragma once

#include "driver/measure/score.h"

/* Times the runs, and returns the reference speed for their edition: the one in throughputs.txt for
 * this CPU, or else one that is measured in the same rounds. There may be no runs. */
reference_t time_with_reference(run_t *runs, size_t count, suite_t suite, const edition_t *edition,
                                const plan_t *plan, listener_t *listener);
