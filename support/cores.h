/* Work for every core, in processes of its own. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MOST_CORES = 64 };

/* Those that this process may use, or fewer if a limit on processes would not keep them all busy.
 */
size_t count_cores(void);

/* Zeroed memory that this process shares with those that it forks. */
void *shared_allocate(size_t bytes);
void shared_free(void *memory, size_t bytes);

/* Calls work(context, 0), work(context, 1) and so on below `count`, one at a time on each of the
 * cores. No more are begun once one returns false. Results must go through shared memory.
 * False if a process could not be started, or did not end well. */
typedef bool shared_work_t(void *context, size_t index);
bool share_out(size_t count, size_t cores, shared_work_t *work, void *context);
