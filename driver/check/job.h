/* One allocator on one trace, and the settings that it runs under. */
#ifndef SEGFIT_JOB_H
#define SEGFIT_JOB_H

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

uint64_t job_heap_limit(const job_t *job);

/* Why the trace is too big to run, or NULL. The caller frees it. */
char *job_too_big(const job_t *job);

/* Gives memlib a fresh heap for the job. */
bool job_reserve_heap(const job_t *job);

#endif
