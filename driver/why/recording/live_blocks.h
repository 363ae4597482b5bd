/* Which of the program's blocks were live at each step of a recording. */
#pragma once

#include "driver/why/recording/recording.h"

/* The blocks after a step, by slot. One that failed a check is left out. The caller frees them. */
live_block_t *live_after(const recording_t *recording, size_t step);

/* As it was before that step, which is a realloc or a free. */
live_block_t block_resized_in(const recording_t *recording, size_t step);

/* The latest block over the address that was freed or moved, up to and in this step. Its address is
 * 0 if there is none. */
live_block_t block_freed_at(const recording_t *recording, uintptr_t address, size_t step);
