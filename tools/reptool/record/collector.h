/* Drains the logs of a program's processes, and turns their addresses into a trace's ids. */
#pragma once

#include "support/common.h"
#include "tools/reptool/record/record_log.h"
#include "tools/reptool/record/trace_stream.h"

typedef struct {
    char *folder; /* for RECORD_VARIABLE */
    registry_t *registry;
    const char *wanted; /* the name of the processes to keep, or NULL for all */
    trace_stream_t trace;
    struct traced *processes; /* those still running, oldest first */
    size_t count;
    uint32_t numbered; /* logs that have been added to `processes` */
    size_t seen;       /* processes that could be traced */
    strings_t list;    /* a line about each of the first few */
} collector_t;

collector_t collector_open(const char *output, const char *wanted);

/* Takes what has come. False if there was little, so that the caller can sleep. */
bool collector_poll(collector_t *collector);

/* Takes the rest and completes the trace. The main process's last blocks are left live. */
void collector_finish(collector_t *collector, pid_t main_process);
