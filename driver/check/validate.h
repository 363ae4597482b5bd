/* Decides whether an allocator is right and, if not, replays again to find the cause. */
#pragma once

#include "driver/check/replay.h"

failure_t validate(const job_t *job, replay_mode_t mode, placement_t *placements);

/* The same, when the first replay has been made already. */
failure_t look_closer(const job_t *job, replay_mode_t mode, placement_t *placements,
                      failure_t failure);

/* The 32-bit build of a classic allocator whose bits nobody chose, unless it fails the trace. */
const allocator_t *passes_with_32_bits(const job_t *job);
