/* One allocator on one trace, and the settings that it runs under. */
#pragma once

#include "driver/check/sandbox.h"
#include "driver/load/allocator.h"
#include "driver/trace/trace.h"

typedef enum {
    CHECKER_NEVER,
    CHECKER_SAMPLED, /* the more blocks are live, the less often */
    CHECKER_ALWAYS,
} checker_use_t;

typedef struct {
    bool skip_payloads;
    checker_use_t checker;
    uint64_t heap_limit; /* 0 for the edition's */
    limits_t limits;
    uint32_t break_line; /* stop in the debugger before this trace line; 0 for none */
    bool quiet;          /* drop what the allocator prints */
    bool cold;
    bool brief; /* stop timing as soon as a figure has settled */
    bool emulate;
    double (*clock)(void); /* that runs are timed by, in seconds */
} settings_t;

typedef struct {
    const allocator_t *allocator;
    const trace_t *trace;
    const settings_t *settings;
} job_t;

/* The default settings: those of mdriver, or of mdriver-dbg in a DEBUG build. */
settings_t settings_default(void);

/* The course's limit where the trace is the course's, and otherwise one with room to spare. */
uint64_t job_heap_limit(const job_t *job);

/* Why the trace cannot be run, or NULL. The caller frees it. */
char *job_obstacle(const job_t *job);

/* Why the trace is unfair, if even a good allocator would have run out of heap there; or NULL. */
char *job_excuse(const job_t *job, const failure_t *failure);

/* Calls the task in a sandbox, with a fresh heap and the allocator loaded. */
typedef void job_task_t(const job_t *job, const connection_t *allocator, void *argument,
                        failure_t *failure);
failure_t job_run(const job_t *job, job_task_t *task, void *argument);

/* The name of a classic allocator's team, or NULL. The caller frees it. */
char *allocator_team(const allocator_t *allocator);
