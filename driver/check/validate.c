#include "driver/check/validate.h"

static bool is_damage(const failure_t *failure) {
    return failure->kind == FAIL_GARBLED || failure->kind == FAIL_NOT_PRESERVED;
}

/* The checker was only sampled: find the first operation after which it objects. */
static failure_t find_first_bad_heap(replay_t replay, failure_t failure) {
    replay.recheck = &failure;
    const failure_t closer = replay_run(&replay);
    return closer.kind != FAIL_NONE && closer.call == CALL_CHECKER ? closer : failure;
}

/* Damage is noticed when its block is next used, which may be long after it was done. */
static failure_t find_damaging_op(replay_t replay, failure_t failure) {
    replay.watch = &failure;
    failure_t closer = replay_run(&replay);
    if (!is_damage(&closer))
        return failure;
    closer.traced = true;
    closer.noticed_at = closer.op != failure.op ? failure.op : NO_OP;
    return closer;
}

static failure_t find_damaging_code(replay_t replay, failure_t failure) {
    replay.watch = is_damage(&failure) ? &failure : NULL;
    replay.catch_write = &failure;
    const failure_t closer = replay_run(&replay);
    if (closer.kind == failure.kind && closer.op == failure.op)
        for (; failure.frame_count < closer.frame_count; failure.frame_count++)
            failure.frames[failure.frame_count] = closer.frames[failure.frame_count];
    return failure;
}

static bool fails_on_junk(replay_t replay) {
    replay.mode = REPLAY_ON_JUNK;
    return replay_run(&replay).kind != FAIL_NONE;
}

failure_t validate(const job_t *job, replay_mode_t mode, placement_t *placements) {
    failure_t failure =
        replay_run(&(replay_t){*job, mode, placements, .quiet = job->settings->quiet});
    if (failure.kind == FAIL_NONE || failure.kind == FAIL_TIMEOUT ||
        job->settings->limits.in_process || job->allocator->backing != ON_MEMLIB)
        return failure;

    const replay_t again = {*job, mode, .quiet = true};
    if (job->settings->checker == CHECKER_SAMPLED)
        failure = find_first_bad_heap(again, failure);
    if (is_damage(&failure))
        failure = find_damaging_op(again, failure);
    if ((failure.kind == FAIL_GARBLED && failure.traced) || failure.kind == FAIL_PAST_BREAK)
        failure = find_damaging_code(again, failure);
    if (failure.pass == PASS_SECOND)
        failure.needs_zeroed_heap = fails_on_junk(again);
    return failure;
}
