/* Our verdict on one trace. After a failure it replays again, to find where the harm was done. */
#pragma once

#include "driver/check/replay.h"

typedef struct {
    failure_t failure; /* the one that counts, if any. Either way it has the heap's size */
    failure_t warning; /* one that comes only with our guard past the break, and hides the other */
} own_verdict_t;

/* `first` is the result of a replay in this mode. */
own_verdict_t own_verdict(const job_t *job, replay_mode_t mode, placement_t *placements,
                          failure_t first);

/* Makes that replay too, and returns whichever failure comes first. */
failure_t validate(const job_t *job, replay_mode_t mode, placement_t *placements);

/* The 32-bit build of a classic allocator whose bits nobody chose, unless it fails the trace. */
const allocator_t *passes_with_32_bits(const job_t *job);
