/* Production allocators to compare speeds with. Each is preloaded into a process of its own: this
 * same program, started again. */
#pragma once

#include "driver/check/job.h"
#include "support/peer_libraries.h"

enum { MAX_PEERS = PEER_LIBRARY_COUNT };

/* Stores the peers that are installed, with a notice for each other one, and returns how many. */
size_t peers_installed(const allocator_t *peers[MAX_PEERS]);

/* Like time_trace_here, in a peer's process. 0 if that fails. */
double time_peer(const job_t *job);

/* Call this first in main. In a peer's process it does the timing and exits. */
void peer_main(void);
