#include "driver/measure/stages.h"

#include <signal.h>

#include "driver/check/course_run.h"
#include "driver/check/validate.h"

/* After each hang the limit falls, so that later traces do not each wait the full time. */
static const double HANG_LIMIT_FACTOR = 0.2;
static const double LEAST_HANG_SECONDS = 0.4;

/* ---- The first look at a trace ---- */

/* Plain data, so that another process can take it. */
typedef struct {
    bool taken;
    failure_t replay, with_calloc;
    double seconds;
} look_t;

static look_t take_look(const job_t *job, placement_t *placements) {
    progress("Checking %s on %s", job->allocator->name, base_name(job->trace->path));
    const double start = seconds_now();
    replay_t replay = {*job, REPLAY_TWICE, placements, .quiet = job->settings->quiet};
    look_t look = {true, .replay = replay_run(&replay)};
    look.seconds = seconds_now() - start;
    if (!job->allocator->has_calloc || look.replay.kind != FAIL_NONE)
        return look;
    /* This is brief, so it is let off the deadline, which would be no fault of calloc's. */
    settings_t settings = *job->settings;
    settings.limits.deadline = 0;
    look.with_calloc = replay_run(
        &(replay_t){{job->allocator, job->trace, &settings}, REPLAY_CALLOC, .quiet = replay.quiet});
    return look;
}

typedef struct {
    const run_t *run;
    const plan_t *plan;
    look_t *looks; /* these two are shared */
    course_verdict_t *verdicts;
} preview_t;

static bool was_hushed(const failure_t *failure) {
    return failure->kind == FAIL_CRASH && failure->code == SIGPIPE;
}

/* Looks are taken ahead on every core. An allocator that prints is stopped, and left to take its
 * traces one at a time, so that what it says stays in order. */
static bool look_ahead(void *context, size_t index) {
    const preview_t *preview = context;
    const run_t *run = preview->run;
    settings_t settings = preview->plan->settings;
    if (index-- == 0) { /* the longest job goes first */
        if (run->allocator->library != NULL && !settings.emulate)
            course_run((job_t){run->allocator, NULL, &settings}, run->suite.traces,
                       run->suite.count, preview->verdicts);
        return true;
    }
    settings.limits.hushed = true;
    const job_t job = {preview->run->allocator, preview->run->suite.traces[index], &settings};
    if (job_obstacle(&job) != NULL)
        return true;
    const look_t look = take_look(&job, preview->run->results[index].placements);
    if (was_hushed(&look.replay) || was_hushed(&look.with_calloc) ||
        look.replay.kind == FAIL_TIMEOUT)
        return false;
    preview->looks[index] = look;
    return look.with_calloc.kind != FAIL_HANG &&
           (preview->plan->until_failure ? look.replay.kind == FAIL_NONE
                                         : look.replay.kind != FAIL_HANG);
}

/* ---- From a look to a result ---- */

/* An allocator can need far more heap on one of our traces than on any of its course's. */
static char *excuse_for(const job_t *job, const failure_t *failure) {
    char *excuse = job_excuse(job, failure);
    if (excuse != NULL || !job->trace->stands_in || failure->kind == FAIL_NONE ||
        !heap_ran_out(failure) || job->settings->heap_limit != 0 ||
        (uint64_t)failure->refused > 2 * failure->largest_request + (1 << 20))
        return excuse;
    return format("the allocator needs more than %s of heap for it, but it is not one of the "
                  "course's traces (--heap-limit gives more)",
                  as_bytes(failure->heap_limit).text);
}

static double utilization_of(const job_t *job, uint64_t heap_size) {
    const uint64_t free_bytes = job->allocator->edition->free_bytes;
    return (double)max_u64(job->trace->peak, free_bytes) /
           (double)max_u64(max_u64(heap_size, free_bytes), 1);
}

/* The course's replay has the last word on a trace that passes ours. */
static void hear_course(run_t *run, size_t index, const job_t *job, const failure_t *course) {
    result_t *result = &run->results[index];
    result->course_passes = course->kind == FAIL_NONE;
    result->course_utilization = utilization_of(job, course->heap_size);
    if (result->status != VALID ||
        (result->course_passes && course->high_water == result->heap_size))
        return;
    if (!result->course_passes && (result->message = excuse_for(job, course)) != NULL) {
        result->status = SKIPPED;
        return;
    }
    const bool is_first = run->difference == NULL;
    SCOPED char *cause =
        is_first ? course_difference(*job, run->suite.traces, index + 1, course) : NULL;
    if (record_failure(job, *course, result)) {
        result->why =
            cause != NULL && strstr(cause, "order of the traces") != NULL ? NULL : result->why;
        add_text(&result->message, "\n    This comes only when the trace is replayed just as the "
                                   "course's driver does it.");
    }
    const double ours = result->utilization;
    result->heap_size = course->high_water;
    result->utilization = utilization_of(job, course->high_water);
    if (is_first && result->status == FAILED)
        run->difference =
            format("%s passes our own replay, but not the course's. %s", job->trace->path, cause);
    else if (is_first)
        run->difference = format("%s gets %.1f%% utilization from the course's driver, which is "
                                 "the figure that counts, and %.1f%% in our own replay. %s",
                                 job->trace->path, 100 * result->utilization, 100 * ours, cause);
}

static void check_trace(const job_t *job, look_t *look, result_t *result) {
    result->message = job_obstacle(job);
    result->status = result->message != NULL ? SKIPPED : VALID;
    if (result->status == SKIPPED || job->allocator->backing == PRELOADED)
        return;
    if (!look->taken)
        *look = take_look(job, result->placements);
    const failure_t failure = look_closer(job, REPLAY_TWICE, result->placements, look->replay);
    result->check_seconds = look->seconds;
    result->heap_start = failure.heap_start;
    if ((result->message = excuse_for(job, &failure)) != NULL) {
        result->status = SKIPPED;
        return;
    }
    result->course_passes = true;
    if (record_failure(job, failure, result) || job->allocator->backing != ON_MEMLIB)
        return;
    result->heap_size = result->checked_heap = failure.high_water;
    result->utilization = result->course_utilization = utilization_of(job, result->heap_size);
}

/* Only the first trace on which calloc is wrong is kept. */
static void check_calloc(run_t *run, job_t job, const look_t *look) {
    if (run->calloc_check.status != VALID || !run->allocator->has_calloc)
        return;
    settings_t settings = *job.settings;
    settings.limits.deadline = 0;
    job.settings = &settings;
    const failure_t failure = look->replay.kind == FAIL_NONE
                                  ? look_closer(&job, REPLAY_CALLOC, NULL, look->with_calloc)
                                  : validate(&job, REPLAY_CALLOC, NULL);
    run->calloc_trace = job.trace;
    record_failure(&job, failure, &run->calloc_check);
}

/* ---- 32 bits ---- */

typedef struct {
    size_t passed, cured; /* traces that pass with 32 bits; and of those, that fail with 64 */
} narrow_trial_t;

static narrow_trial_t try_32_bits(suite_t suite, const job_t *failed) {
    settings_t settings = *failed->settings;
    settings.limits.hang_seconds = fmin(settings.limits.hang_seconds, LEAST_HANG_SECONDS);
    narrow_trial_t trial = {0};
    for (size_t i = 0; i < suite.count; i++) {
        const job_t job = {failed->allocator, suite.traces[i], &settings};
        SCOPED char *obstacle = job_obstacle(&job);
        const bool passed = passes_with_32_bits(&job) != NULL;
        trial.passed += passed;
        trial.cured +=
            passed && obstacle == NULL &&
            replay_run(&(replay_t){job, .quiet = true, .unguarded = true}).kind != FAIL_NONE;
    }
    return trial;
}

/* A classic allocator that fails with 64-bit pointers may have been written for 32. It was, if
 * those cure every trace or most of the suite. True if the run has switched to them, which it does
 * only where no Makefile says otherwise. */
static bool switch_to_32_bits(run_t *run, const job_t *failed) {
    const allocator_t *narrow = passes_with_32_bits(failed);
    if (narrow == NULL)
        return false;
    const narrow_trial_t trial = try_32_bits(run->suite, failed);
    const bool everywhere = trial.passed == run->suite.count;
    const char *makefile = run->allocator->recipe.makefile.path;
    if (makefile == NULL && (everywhere || 2 * trial.cured > run->suite.count)) {
        notice("%s fails with 64-bit pointers and passes%s with 32, so it runs with 32 (--bits 64 "
               "overrides that)",
               narrow->name, everywhere ? "" : " most traces");
        run_destroy(run);
        *run = run_create(narrow, run->suite);
        return true;
    }
    if ((run->needs_32_bits = everywhere))
        notice("%s passes with --bits 32, but %s does not say -m32", narrow->name, makefile);
    return false;
}

/* ---- A whole run ---- */

static const char *reason_to_stop(const run_t *run, const plan_t *plan, bool too_late) {
    if (too_late || any_timed_out(run, 1))
        return "the run had timed out";
    return plan->until_failure && count_results(run, FAILED) > 0 ? "an earlier trace had failed"
                                                                 : NULL;
}

/* False if the run has started afresh, with 32 bits. */
static bool check_in_order(run_t *run, const preview_t *preview, bool too_late,
                           listener_t *listener) {
    const plan_t *plan = preview->plan;
    look_t *looks = preview->looks;
    settings_t settings = plan->settings;
    for (size_t i = 0; i < run->suite.count; i++) {
        const job_t job = {run->allocator, run->suite.traces[i], &settings};
        result_t *result = &run->results[i];
        const char *reason = reason_to_stop(run, plan, too_late);
        if (reason != NULL) {
            result->status = SKIPPED;
            result->message = format("%s", reason);
            continue;
        }
        check_trace(&job, &looks[i], result);
        if (result->failure.kind == FAIL_HANG)
            settings.limits.hang_seconds =
                fmin(settings.limits.hang_seconds,
                     fmax(settings.limits.hang_seconds * HANG_LIMIT_FACTOR, LEAST_HANG_SECONDS));
        if (result->status == FAILED && count_results(run, FAILED) == 1 &&
            switch_to_32_bits(run, &job))
            return false;
        /* After a time-out, nobody knows what the course would say of the remaining traces. */
        if (preview->verdicts[i].reached && result->status != SKIPPED && !any_timed_out(run, 1))
            hear_course(run, i, &job, &preview->verdicts[i].failure);
        if (listener != NULL)
            listener(run, job.trace, result);
        if (result->status == VALID)
            check_calloc(run, job, &looks[i]);
    }
    return true;
}

static void check_run(run_t *run, const plan_t *plan, bool too_late, listener_t *listener) {
    const size_t count = run->suite.count;
    const settings_t *settings = &plan->settings;
    for (size_t i = 0; plan->in_detail && run->allocator->backing == ON_MEMLIB && i < count; i++)
        run->results[i].placements =
            shared_allocate(run->suite.traces[i]->op_count * sizeof(placement_t));
    preview_t preview = {run, plan, shared_allocate(count * sizeof(look_t)),
                         shared_allocate(count * sizeof(course_verdict_t))};
    progress("Checking %s", run->allocator->name);
    if (!too_late && !settings->limits.in_process && run->allocator->backing != PRELOADED)
        share_out(count + 1, plan->one_core ? 1 : count_cores(), look_ahead, &preview);
    const bool done = check_in_order(run, &preview, too_late, listener);
    shared_free(preview.looks, count * sizeof(look_t));
    shared_free(preview.verdicts, count * sizeof(course_verdict_t));
    if (!done)
        check_run(run, plan, too_late, listener);
}

void check_runs(run_t *runs, size_t count, const plan_t *plan, listener_t *listener) {
    for (size_t i = 0; i < count; i++)
        check_run(&runs[i], plan, any_timed_out(runs, i), listener);
    progress_clear();
}
