/* Replays a trace in a watched build, either to record its accesses or to change one word on the
 * way. Both count the same events, so an index in a recording says when to make the change. */
#pragma once

#include "driver/why/recording/recording.h"

/* The search's allocator is the watched build. The trace must outlive the recording. */
recording_t *record(const search_t *search, const trace_t *trace);
void recording_destroy(recording_t *recording);

/* A change to one word, made just before an event. */
typedef struct {
    size_t event;
    uintptr_t address;
    uint64_t length, value;
    bool for_one_call; /* undone afterwards, because the word is the program's */
} repair_t;

typedef struct {
    bool passes;
    uint64_t path; /* a hash of the code that ran just after the change */
} repaired_t;

/* Replays the recorded trace with that one change. */
repaired_t replay_repaired(const recording_t *recording, repair_t repair);
