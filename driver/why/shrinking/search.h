/* A search for traces on which an allocator fails: how they are replayed, and which failures count.
 */
#pragma once

#include "driver/check/replay.h"

/* How alike another failure has to be to count. */
typedef enum {
    ANY_FAILURE,
    SAME_KIND,
    SAME_PLACE, /* the same kind, and a crash at the same instruction */
} likeness_t;

typedef struct {
    const allocator_t *allocator;
    settings_t settings;
    replay_mode_t mode;
    bool unguarded;
    failure_t wanted;
    likeness_t likeness;
    double deadline; /* on seconds_now's clock */
} search_t;

static inline job_t search_job(const search_t *search, const trace_t *trace) {
    return (job_t){.allocator = search->allocator, .trace = trace, .settings = &search->settings};
}

/* Whether the time for all the replays is up. */
static inline bool search_is_late(const search_t *search) {
    const double deadline = search->settings.limits.deadline;
    return deadline != 0 && seconds_now() >= deadline;
}

/* A quiet replay of the trace, in the search's way. */
replay_t search_replay_of(const search_t *search, const trace_t *trace);

/* Runs that replay in a sandbox. */
failure_t search_replay(const search_t *search, const trace_t *trace, spectator_t spectator);

/* The same, with only a short wait for an endless loop. */
failure_t search_try(const search_t *search, const trace_t *trace);

/* The same, with a wait that is long enough for a hang to be believed. */
failure_t search_try_patiently(const search_t *search, const trace_t *trace);

/* How long search_try lets one call of a short trace take. */
double search_hang_seconds(const search_t *search);

/* Whether the failure is like enough to the wanted one. */
bool search_accepts(const search_t *search, const failure_t *failure);
