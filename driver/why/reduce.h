/* Cuts a failing trace down to a few simple operations. */
#pragma once

#include "driver/check/replay.h"

/* How alike another failure has to be to count. */
typedef enum {
    ANY_FAILURE,
    SAME_KIND,
    SAME_PLACE, /* the same kind, and a crash at the same instruction */
} likeness_t;

/* What a search for a short failing trace goes by. */
typedef struct {
    const allocator_t *allocator;
    settings_t settings;
    replay_mode_t mode;
    bool unguarded;
    failure_t wanted;
    likeness_t likeness;
    double deadline; /* on seconds_now's clock */
} hunt_t;

/* Replays the trace quietly, in the hunt's way. */
failure_t hunt_replay(const hunt_t *hunt, const trace_t *trace, spectator_t spectator);

/* The same, with only a short wait for an endless loop. */
failure_t hunt_try(const hunt_t *hunt, const trace_t *trace);

bool hunt_accepts(const hunt_t *hunt, const failure_t *failure);

/* A new trace with this path, and with the lines and ids that it will have once it is saved. NULL
 * if the failure turns out not to come every time. */
trace_t *reduce(const hunt_t *hunt, const trace_t *trace, const char *path);

/* The same trace, uncut, in that form. */
trace_t *trace_as_saved(const trace_t *trace, const char *path);

/* How long a call may take in a trial of a short trace. */
double trial_seconds(const hunt_t *hunt);
