#include "driver/check/validate.h"

#include "driver/check/stack.h"
#include "driver/compile/build.h"
#include "memlib.h"

/* ---- Where the harm was done ---- */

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

static bool fails_on_junk(replay_t replay) {
    replay.mode = REPLAY_ON_JUNK;
    return replay_run(&replay).kind != FAIL_NONE;
}

/* `replay` brings the failure about again. */
static failure_t pinpoint(replay_t replay, failure_t failure) {
    if (replay.job.settings->checker == CHECKER_SAMPLED)
        failure = find_first_bad_heap(replay, failure);
    if (is_damage(&failure))
        failure = find_damaging_op(replay, failure);
    if ((failure.kind == FAIL_GARBLED && failure.traced) || failure.kind == FAIL_PAST_BREAK)
        failure = find_damaging_code(replay, failure);
    if (failure.pass == PASS_SECOND)
        failure.needs_zeroed_heap = fails_on_junk(replay);
    return failure;
}

/* ---- The verdict ---- */

static bool is_worth_replaying(const job_t *job, const failure_t *failure) {
    return failure->kind != FAIL_NONE && failure->kind != FAIL_TIMEOUT &&
           failure->call != CALL_CONSTRUCTORS && !failure->as_course &&
           !job->settings->limits.in_process && job->allocator->backing == ON_MEMLIB;
}

/* A hang that has been seen once is not waited for as long again. */
static failure_t replay_unguarded(replay_t replay, placement_t *placements, bool has_hung) {
    settings_t settings = *replay.job.settings;
    if (has_hung)
        settings.limits.hang_seconds = fmin(settings.limits.hang_seconds, 1);
    replay.job.settings = &settings;
    replay.placements = placements;
    return replay_run(&replay);
}

static bool is_the_same(const failure_t *guarded, const failure_t *unguarded) {
    const bool same_place = guarded->pass == unguarded->pass && guarded->op == unguarded->op;
    return guarded->kind == unguarded->kind && (same_place || guarded->kind == FAIL_HANG);
}

/* Our guard past the break is no part of the course's test. So a failure that needs it is only a
 * warning, and what happens without the guard is what counts. */
own_verdict_t own_verdict(const job_t *job, replay_mode_t mode, placement_t *placements,
                          failure_t first) {
    if (!is_worth_replaying(job, &first))
        return (own_verdict_t){.failure = first};
    replay_t again = {.job = *job, .mode = mode, .drops_output = true};
    failure_t guarded = pinpoint(again, first);
    if (mode != REPLAY_TWICE)
        return (own_verdict_t){.failure = guarded};

    again.unguarded = true;
    failure_t unguarded = replay_unguarded(again, placements, first.kind == FAIL_HANG);
    if (unguarded.kind == FAIL_TIMEOUT || is_the_same(&first, &unguarded))
        return (own_verdict_t){.failure = guarded};
    guarded.stricter = unguarded.kind == FAIL_NONE;
    if (is_worth_replaying(job, &unguarded))
        unguarded = pinpoint(again, unguarded);
    return (own_verdict_t){.failure = unguarded, .warning = guarded};
}

failure_t validate(const job_t *job, replay_mode_t mode, placement_t *placements) {
    const replay_t replay = {.job = *job,
                             .mode = mode,
                             .placements = placements,
                             .drops_output = job->settings->drops_output};
    const own_verdict_t verdict = own_verdict(job, mode, placements, replay_run(&replay));
    return verdict.warning.kind != FAIL_NONE ? verdict.warning : verdict.failure;
}

const allocator_t *passes_with_32_bits(const job_t *job) {
    const allocator_t *wide = job->allocator;
    if (wide->library == NULL || !wide->edition->family->of_2002 || wide->recipe.bits != 64 ||
        wide->recipe.bits_chosen || job->settings->limits.in_process)
        return NULL;
    job_t narrow = *job;
    narrow.allocator = allocator_variant(wide, wide->recipe.kind, 32);
    if (narrow.allocator == NULL)
        return NULL;
    const replay_t replay = {.job = narrow, .drops_output = true, .unguarded = true};
    const bool fails =
        job_obstacle(&narrow) == OBSTACLE_NONE && replay_run(&replay).kind != FAIL_NONE;
    return fails ? NULL : narrow.allocator;
}
