/* Runs an edited build many times in one process, the allocator's. Most edits crash at once, and a
 * process for each would take many seconds. So the runner jumps back from each crash or endless
 * loop, and puts the allocator's globals back as they were. */
#pragma once

#include "driver/why/edits/edits.h"
#include "driver/why/shrinking/search.h"

/* Call it once, before the allocator has run. The globals stay the caller's. */
void runner_start(const connection_t *allocator, size_t site_count, const global_t *globals,
                  size_t global_count);

/* The edit that is in force from now on, or NULL for none. */
void runner_choose(const edit_t *edit);

/* Like replay_here, but a crash or an endless loop only makes it false. */
bool runner_passes(const replay_t *replay, failure_t *failure);

/* How often the last replay ran a site. */
uint32_t runner_hits(size_t site);

/* A measure of the time that all the replays took, which does not depend on the machine. */
uint64_t runner_work(void);
