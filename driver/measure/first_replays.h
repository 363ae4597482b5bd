/* The first replay of every trace, ours and the course's. They are made ahead, on every core. */
#pragma once

#include "driver/check/course_run.h"
#include "driver/measure/run.h"

/* Ours of one trace. It is plain data, so that another process can make it. */
typedef struct {
    failure_t replay, with_calloc;
    double seconds;
} first_replay_t;

typedef struct {
    size_t count;
    first_replay_t *own;
    atomic_bool *is_made; /* for each of ours, since some may be left to make */
    course_verdict_t *course;
    bool has_course;
    crew_t crew;
} first_replays_t;

first_replays_t first_replays_start(const run_t *run, const plan_t *plan);

/* Returns as soon as the trace has passed both. Otherwise it waits for all the traces, since what
 * is made of a failure can depend on those that follow. */
void first_replays_await(first_replays_t *replays, const run_t *run, size_t index);

void first_replays_free(first_replays_t *replays);

/* For one that was left. */
first_replay_t first_replay(const job_t *job, placement_t *placements);

/* The job's settings, for a check of calloc. That is brief, and running out of time would be no
 * fault of calloc's, so it is let off the deadline. */
settings_t settings_for_calloc(const job_t *job);
