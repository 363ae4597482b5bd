/* Runs code that may crash, exit or never return, in a child process. Nothing that it starts
 * outlives it. */
#pragma once

#include "driver/check/failure.h"
#include "support/cores.h"

typedef struct {
    double hang_seconds;  /* without a heartbeat; 0 for no limit */
    double deadline;      /* on seconds_now's clock; 0 for none */
    bool in_process;      /* no child and no handlers, for a debugger */
    bool low_stack;       /* below 2 GiB, for 32-bit code */
    bool stops_at_output; /* if it prints, it dies of SIGPIPE */
    bool confined;        /* see confine.h */
    caps_t caps;
    const char *folder; /* to work in, so that the files it writes replace nobody's; may be NULL */
    FILE *transcript;   /* takes what it prints, in place of our own output; may be NULL */
} limits_t;

/* Calls task(argument, failure) and returns what it left in *failure, or how it died. Other
 * results must go through shared memory. */
typedef void task_t(const void *argument, failure_t *failure);
failure_t sandbox_run(task_t *task, const void *argument, limits_t limits);

/* Whether gdb or lldb is attached to this process. */
bool under_debugger(void);

/* For tasks. A heartbeat shows progress. */
void sandbox_heartbeat(void);
void sandbox_drop_output(bool drops); /* what the allocator prints from now on */

/* Dies as if the task had never begun, so that the allocator is not blamed. */
_Noreturn void sandbox_give_up(const char *reason);

/* Records the heap's extent. */
void capture_heap(failure_t *failure);
