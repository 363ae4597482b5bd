#include "driver/check/replay.h"

#include "driver/check/course_replay.h"
#include "driver/check/own_replay.h"

bool replay_here(const replay_t *replay, const connection_t *allocator, failure_t *failure) {
    const entry_points_t *calls = &allocator->calls;
    sandbox_drop_output(replay->drops_output);
    if (replay->spectator.start != NULL)
        replay->spectator.start(replay->spectator.context, allocator, failure);
    switch (replay->mode) {
    case REPLAY_COURSE_CHECKS:
        return course_check(replay, calls, failure);
    case REPLAY_BARE:
        return course_measure(replay, calls, failure);
    case REPLAY_AS_COURSE:
        return course_check(replay, calls, failure) && course_measure(replay, calls, failure);
    default:
        return own_replay(replay, calls, failure);
    }
}

static void replay_task(const job_t *job, const connection_t *allocator, void *replay,
                        failure_t *failure) {
    (void)job;
    replay_here(replay, allocator, failure);
}

failure_t replay_run(const replay_t *replay) {
    return job_run(&replay->job, replay_task, (void *)replay);
}
