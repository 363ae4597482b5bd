/* Where an address or a value came from. A recording has no registers, so these are guesses from
 * the values that were read just before. */
#pragma once

#include "driver/why/recording/recording.h"

/* The read in the same call whose value led to the address, as a pointer or a size; or NO_EVENT. */
size_t source_of_address(const recording_t *recording, uintptr_t address, size_t moment);

/* Follows a value back through the words that it was copied from, to the first read of it. */
size_t origin_of_value(const recording_t *recording, size_t read);
