/* Finds out which damages matter, by letting the allocator run on after each. */
#pragma once

#include "driver/audit/damage.h"

/* Without that, a failure after a damage would prove nothing. */
bool passes_undamaged(const subject_t *subject);

/* Keeps those after which it crashes, hangs, or fails one of the driver's checks. */
void keep_harmful(const subject_t *subject, damages_t *damages, size_t cores);
