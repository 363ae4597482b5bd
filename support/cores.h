/* Work for every core, in processes of its own. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

enum { MOST_CORES = 64 };

/* Those that this process may use, or fewer if a limit on processes would not keep them all busy.
 */
size_t count_cores(void);

/* Keeps this process, and those that it starts, on the core that it is on, until the second. */
void stay_on_this_core(void);
void use_every_core(void);

/* Zeroed memory that this process shares with those that it forks. */
void *shared_allocate(size_t bytes);
void shared_free(void *memory, size_t bytes);

typedef bool shared_work_t(void *context, size_t index);

/* Processes that share some work out. One that is all zeros has none. */
typedef struct {
    pid_t workers[MOST_CORES]; /* 0 for one that has ended */
    size_t count;
    atomic_size_t *next; /* the first index that nobody has taken */
    bool has_failed;     /* a process could not be started, or did not end well */
} crew_t;

/* Has work(context, 0), work(context, 1) and so on below `count` called, one at a time on each of
 * the cores. No more are begun once one returns false. Results must go through shared memory. */
crew_t crew_start(size_t count, size_t cores, shared_work_t *work, void *context);

/* Waits a moment, and says whether any are still at work. */
bool crew_is_working(crew_t *crew);

/* Waits for them all. */
void crew_finish(crew_t *crew);
