#include "driver/check/validate.h"

#include "driver/check/stack.h"
#include "driver/load/build.h"
#include "memlib.h"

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

/* In a watched build, the last write to the damaged byte during the operation gives the line. */
static struct {
    const failure_t *wanted;
    failure_t *where;
} search;

static void on_access(uintptr_t address, size_t length, bool write, uintptr_t site) {
    const failure_t *wanted = search.wanted;
    const uintptr_t damaged = wanted->address - wanted->heap_start + (uintptr_t)mem_heap_lo();
    if (write && damaged - address < length && search.where->op == wanted->op &&
        search.where->pass == wanted->pass)
        capture_stack(search.where, site - 1);
}

static void start_search(void *wanted, const connection_t *allocator, failure_t *where) {
    search.wanted = wanted;
    search.where = where;
    allocator->watcher->access = on_access;
}

static failure_t find_damaging_code(replay_t replay, failure_t failure) {
    replay.job.allocator = allocator_variant(replay.job.allocator, BUILD_WATCHED,
                                             allocator_bits(replay.job.allocator));
    if (replay.job.allocator == NULL)
        return failure;
    replay.watch = is_damage(&failure) ? &failure : NULL;
    replay.spectator = (spectator_t){.start = start_search, .context = &failure};
    const failure_t closer = replay_run(&replay);
    if (closer.kind == failure.kind && closer.op == failure.op) {
        memcpy(failure.frames, closer.frames, sizeof failure.frames);
        failure.frame_count = closer.frame_count;
        failure.module = closer.module;
        failure.build = closer.build;
    }
    return failure;
}

/* Our guard past the break is no part of the course's test. So a failure that needs it leaves the
 * trace valid. */
static void run_as_the_course_does(replay_t replay, placement_t *placements, failure_t *failure) {
    settings_t settings = *replay.job.settings;
    if (failure->kind == FAIL_HANG)
        settings.limits.hang_seconds = fmin(settings.limits.hang_seconds, 1);
    replay.job.settings = &settings;
    replay.unguarded = true;
    replay.placements = placements;
    const failure_t courses = replay_run(&replay);
    failure->stricter = courses.kind == FAIL_NONE;
    failure->high_water = courses.high_water;
}

static bool fails_on_junk(replay_t replay) {
    replay.mode = REPLAY_ON_JUNK;
    return replay_run(&replay).kind != FAIL_NONE;
}

failure_t look_closer(const job_t *job, replay_mode_t mode, placement_t *placements,
                      failure_t failure) {
    if (failure.kind == FAIL_NONE || failure.kind == FAIL_TIMEOUT ||
        failure.call == CALL_CONSTRUCTORS || failure.as_course ||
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
    if (mode == REPLAY_TWICE)
        run_as_the_course_does(again, placements, &failure);
    return failure;
}

failure_t validate(const job_t *job, replay_mode_t mode, placement_t *placements) {
    const replay_t replay = {*job, mode, placements, .quiet = job->settings->quiet};
    return look_closer(job, mode, placements, replay_run(&replay));
}

const allocator_t *passes_with_32_bits(const job_t *job) {
    const allocator_t *wide = job->allocator;
    if (wide->library == NULL || !wide->edition->family->of_2002 || wide->recipe.bits != 64 ||
        wide->recipe.bits_chosen || job->settings->limits.in_process)
        return NULL;
    const job_t narrow = {allocator_variant(wide, wide->recipe.kind, 32), job->trace,
                          job->settings};
    SCOPED char *obstacle = narrow.allocator != NULL ? job_obstacle(&narrow) : NULL;
    const bool passes =
        narrow.allocator != NULL &&
        (obstacle != NULL ||
         replay_run(&(replay_t){narrow, .quiet = true, .unguarded = true}).kind == FAIL_NONE);
    return passes ? narrow.allocator : NULL;
}
