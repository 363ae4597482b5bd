/* Work for every core, in processes of its own. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MOST_CORES = 64 };

/* Those that this process may use. */
size_t count_cores(void);

/* Zeroed memory that this process shares with those that it forks. */
void *shared_allocate(size_t bytes);
void shared_free(void *memory, size_t bytes);

/* Calls work(context, 0), work(context, 1) and so on below `count`, one at a time on each of the
 * cores. No more are begun once one returns false. Results must go through shared memory. */
void share_out(size_t count, size_t cores, bool (*work)(void *context, size_t index),
               void *context);
