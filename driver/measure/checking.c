#include "driver/measure/checking.h"

#include "driver/measure/bits.h"
#include "driver/measure/first_replays.h"
#include "driver/measure/reconcile.h"

/* After each hang the limit falls, so that later traces do not each wait the full time. */
static const double HANG_LIMIT_FACTOR = 0.2;
static const double LEAST_HANG_SECONDS = 0.4;

static const char TIMED_OUT[] = "the run had timed out";

/* ---- One trace ---- */

static double utilization_of(const job_t *job, uint64_t heap_size) {
    if (job->allocator->backing != ON_MEMLIB)
        return 0;
    const uint64_t least = job->allocator->edition->free_bytes;
    return (double)max_u64(job->trace->peak, least) / (double)max_u64(max_u64(heap_size, least), 1);
}

/* Only a run's first difference is looked into, since that takes many replays. */
static void explain_difference(run_t *run, size_t index, const job_t *job, const failure_t *there) {
    result_t *result = &run->results[index];
    if (result->status == FAILED)
        add_text(&result->message, "\n    This comes only when the trace is replayed just as the "
                                   "course's driver does it.");
    if (run->difference != NULL)
        return;
    const difference_t difference = course_difference(*job, run->suite.traces, index + 1, there);
    SCOPED char *cause = describe_difference(difference);
    if (result->status == VALID) {
        run->difference = format("%s gets %.1f%% utilization from the course's driver, which is "
                                 "the figure that counts, and %.1f%% in our own replay. %s",
                                 job->trace->path, 100 * result->utilization,
                                 100 * utilization_of(job, result->checked_heap), cause);
        return;
    }
    run->difference =
        format("%s passes our own replay, but not the course's. %s", job->trace->path, cause);
    if (difference.depends_on_order) /* so --why, which runs this trace alone, would see nothing */
        replace_text(&result->why, NULL);
}

static void record_ruling(const job_t *job, const ruling_t *ruling, const own_verdict_t *ours,
                          result_t *result) {
    if (ruling->status == SKIPPED) {
        record_skip(result, describe_unfairness(job, ruling->unfairness));
        return;
    }
    if (ruling->status == FAILED)
        record_failure(job, ruling->failure, result);
    record_warning(job, &ours->warning, result);
    result->course_passes = ruling->course_passes;
    result->course_utilization = utilization_of(job, ruling->course_heap_size);
    result->heap_start = ours->failure.heap_start;
    if (ours->failure.kind == FAIL_NONE) {
        result->checked_heap = ours->failure.high_water;
        result->heap_size = ruling->heap_size;
        result->utilization = utilization_of(job, ruling->heap_size);
    }
}

static void check_trace(run_t *run, size_t index, const job_t *job, first_replays_t *replays) {
    result_t *result = &run->results[index];
    result->obstacle = job_obstacle(job);
    if (result->obstacle != OBSTACLE_NONE)
        record_skip(result, describe_obstacle(job, result->obstacle));
    if (result->status == SKIPPED || job->allocator->backing == PRELOADED)
        return;
    first_replay_t *first = &replays->own[index];
    if (!replays->is_made[index])
        *first = first_replay(job, result->placements);
    result->check_seconds = first->seconds;

    const own_verdict_t ours = own_verdict(job, REPLAY_TWICE, result->placements, first->replay);
    const course_verdict_t *courses = &replays->course[index];
    const ruling_t ruling = reconcile(job, &ours, courses);
    record_ruling(job, &ruling, &ours, result);
    if (ruling.course_differs)
        explain_difference(run, index, job, &courses->failure);
}

/* Only the first trace on which calloc is wrong is kept. */
static void check_calloc(run_t *run, const job_t *checked, const first_replay_t *first) {
    if (run->calloc_check.status != VALID || !run->allocator->has_calloc)
        return;
    const settings_t settings = settings_for_calloc(checked);
    const job_t job = job_with(*checked, &settings);
    const failure_t failure =
        first->replay.kind == FAIL_NONE
            ? own_verdict(&job, REPLAY_CALLOC, NULL, first->with_calloc).failure
            : validate(&job, REPLAY_CALLOC, NULL);
    run->calloc_trace = job.trace;
    record_failure(&job, &failure, &run->calloc_check);
}

/* ---- A whole run ---- */

/* The time ran out before we got to this trace, and the course's replay knows where. */
static bool times_out_later(const first_replays_t *replays, size_t index) {
    for (size_t i = index + 1; i < replays->count && !replays->is_made[index]; i++)
        if (replays->course[i].failure.kind == FAIL_TIMEOUT)
            return true;
    return false;
}

static const char *reason_to_skip(const run_t *run, const plan_t *plan,
                                  const first_replays_t *replays, size_t index) {
    if (any_timed_out(run, 1) || times_out_later(replays, index))
        return TIMED_OUT;
    if (plan->until_failure && count_results(run, FAILED) > 0)
        return "an earlier trace had failed";
    return NULL;
}

static void shorten_hang_limit(limits_t *limits) {
    if (limits->hang_seconds > LEAST_HANG_SECONDS)
        limits->hang_seconds = fmax(limits->hang_seconds * HANG_LIMIT_FACTOR, LEAST_HANG_SECONDS);
}

/* False if the run has started afresh, with 32 bits. */
static bool check_in_order(run_t *run, const plan_t *plan, first_replays_t *replays,
                           const listener_t *listener) {
    settings_t settings = plan->settings;
    for (size_t i = 0; i < run->suite.count; i++) {
        const job_t job = {
            .allocator = run->allocator, .trace = run->suite.traces[i], .settings = &settings};
        result_t *result = &run->results[i];
        progress("Checking %s on %s", run->allocator->name, base_name(job.trace->path));
        if (job_obstacle(&job) == OBSTACLE_NONE)
            first_replays_await(replays, run, i);
        const char *reason = reason_to_skip(run, plan, replays, i);
        if (reason != NULL) {
            record_skip(result, copy_text(reason));
            continue;
        }
        check_trace(run, i, &job, replays);
        if (result->failure.kind == FAIL_HANG)
            shorten_hang_limit(&settings.limits);
        const bool is_first_failure = result->status == FAILED && count_results(run, FAILED) == 1;
        if (is_first_failure && !result->failure.as_course && switch_to_32_bits(run, &job))
            return false;
        tell_listener(listener, run, i);
        if (result->status == VALID)
            check_calloc(run, &job, &replays->own[i]);
    }
    return true;
}

static void make_room_for_placements(run_t *run) {
    for (size_t i = 0; i < run->suite.count; i++)
        run->results[i].placements =
            shared_allocate(run->suite.traces[i]->op_count * sizeof(placement_t));
}

static void check_run(run_t *run, const plan_t *plan, const listener_t *listener) {
    for (bool done = false; !done;) {
        if (plan->in_detail && run->allocator->backing == ON_MEMLIB)
            make_room_for_placements(run);
        first_replays_t replays = first_replays_start(run, plan);
        done = check_in_order(run, plan, &replays, listener);
        first_replays_free(&replays);
    }
}

static void skip_run(run_t *run) {
    for (size_t i = 0; i < run->suite.count; i++)
        record_skip(&run->results[i], copy_text(TIMED_OUT));
}

void check_runs(run_t *runs, size_t count, const plan_t *plan, const listener_t *listener) {
    for (size_t i = 0; i < count; i++) {
        if (any_timed_out(runs, i))
            skip_run(&runs[i]);
        else
            check_run(&runs[i], plan, listener);
    }
    progress_clear();
}
