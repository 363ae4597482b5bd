/* A classic allocator that fails with 64-bit pointers may have been written for 32. */
#pragma once

#include "driver/measure/run.h"

/* Call it at a run's first failure. True if the run has started afresh with 32 bits, which it does
 * only where no Makefile says otherwise. */
bool switch_to_32_bits(run_t *run, const job_t *failed);
