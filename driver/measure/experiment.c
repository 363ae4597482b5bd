#include "driver/measure/experiment.h"

#include <math.h>
#include <stdlib.h>

#include "driver/check/validate.h"
#include "driver/measure/peers.h"
#include "driver/why/coverage.h"
#include "driver/why/failure_message.h"
#include "driver/why/next_command.h"
#include "driver/why/reuse.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/numbers.h"

/* After each hang the limit falls, so that later traces do not each wait the full time. */
static const double HANG_LIMIT_FACTOR = 0.2;
static const double LEAST_HANG_SECONDS = 0.4;

/* A run this long is steady enough with one round in SLOW_ROUNDS. */
static const double LONG_RUN_SECONDS = 0.02;
enum { SLOW_ROUNDS = 4 };

run_t *experiment_add(experiment_t *experiment, const allocator_t *allocator) {
    experiment->runs = resize(experiment->runs, experiment->run_count + 1, sizeof(run_t));
    run_t *run = &experiment->runs[experiment->run_count++];
    *run = (run_t){allocator, .results = allocate(experiment->suite.count, sizeof(result_t))};
    return run;
}

size_t count_results(const experiment_t *experiment, const run_t *run, status_t status) {
    size_t count = 0;
    for (size_t i = 0; i < experiment->suite.count; i++)
        count += run->results[i].status == status;
    return count;
}

const result_t *stricter_result(const experiment_t *experiment, const run_t *run) {
    for (size_t i = 0; i < experiment->suite.count; i++)
        if (run->results[i].failure.stricter)
            return &run->results[i];
    return NULL;
}

bool run_is_valid(const experiment_t *experiment, const run_t *run) {
    return count_results(experiment, run, FAILED) == 0 && run->calloc_check.status != FAILED &&
           stricter_result(experiment, run) == NULL;
}

static void announce(const experiment_t *experiment, const run_t *run, const job_t *job,
                     const result_t *result) {
    if (experiment->announce != NULL)
        experiment->announce(run, job->trace, result);
}

/* True if the trace has failed. */
static bool record_failure(const job_t *job, failure_t failure, result_t *result) {
    if (failure.kind == FAIL_NONE)
        return false;
    result->status = failure.stricter ? VALID : FAILED;
    result->failure = failure;
    result->message = describe_failure(job, &failure);
    result->shrink = shrink_command(job, &failure);
    result->why = why_command(job, &failure);
    return result->status == FAILED;
}

/* A plain allocator can need far more heap on one of our traces than on any of its course's. That
 * is held against it only if it also fails to use freed space again. */
static char *stand_in_excuse(const job_t *job, const failure_t *failure) {
    if (!job->trace->stands_in || failure->kind != FAIL_OUT_OF_HEAP ||
        job->settings->heap_limit != 0 || job->settings->limits.in_process ||
        (uint64_t)failure->refused > 2 * failure->largest_request + (1 << 20))
        return NULL;
    const leak_t leak = find_leak(job, "-");
    trace_destroy(leak.trace);
    return leak.finding != NULL
               ? NULL
               : format("the allocator needs more than %s of heap for it, but it is not one of the "
                        "course's traces (--heap-limit gives more)",
                        as_bytes(failure->heap_limit).text);
}

static void check_trace(const experiment_t *experiment, const job_t *job, result_t *result) {
    result->message = job_obstacle(job);
    result->status = result->message != NULL ? SKIPPED : VALID;
    if (result->status == SKIPPED || job->allocator->backing == PRELOADED)
        return;
    const bool on_memlib = job->allocator->backing == ON_MEMLIB;
    if (experiment->explain && on_memlib)
        result->placements = shared_allocate(job->trace->op_count * sizeof(placement_t));
    const double start = seconds_now();
    const failure_t failure = validate(job, REPLAY_TWICE, result->placements);
    result->check_seconds = seconds_now() - start;
    result->heap_start = failure.heap_start;
    if ((result->message = job_excuse(job, &failure)) != NULL ||
        (result->message = stand_in_excuse(job, &failure)) != NULL) {
        result->status = SKIPPED;
        return;
    }
    if (record_failure(job, failure, result) || !on_memlib)
        return;
    result->heap_size = failure.high_water;
    result->utilization = (double)job->trace->peak / (double)max_u64(result->heap_size, 1);
}

/* This is brief, so it is let off the deadline, which would be no fault of calloc's. */
static void check_calloc(const experiment_t *experiment, run_t *run, const job_t *job) {
    settings_t settings = *job->settings;
    settings.limits.deadline = 0;
    const job_t brief = {job->allocator, job->trace, &settings};
    if (record_failure(&brief, validate(&brief, REPLAY_CALLOC, NULL), &run->calloc_check)) {
        run->calloc_trace = job->trace;
        announce(experiment, run, job, &run->calloc_check);
    }
}

/* The trace that the time ran out on has failed; nothing more is run. */
static bool timed_out(const experiment_t *experiment) {
    const double deadline = experiment->settings.limits.deadline;
    bool found = false;
    for (size_t i = 0; deadline != 0 && i < experiment->run_count; i++) {
        for (size_t trace = 0; trace < experiment->suite.count; trace++)
            found |= experiment->runs[i].results[trace].failure.kind == FAIL_TIMEOUT;
    }
    return found;
}

static void clear_result(result_t *result, size_t op_count) {
    free(result->message);
    free(result->shrink);
    free(result->why);
    study_free(result->study);
    if (result->placements != NULL)
        shared_free(result->placements, op_count * sizeof(placement_t));
    *result = (result_t){0};
}

typedef struct {
    size_t passed, cured; /* traces that pass with 32 bits; and of those, that fail with 64 */
} narrow_trial_t;

static narrow_trial_t try_32_bits(const experiment_t *experiment, const job_t *failed) {
    settings_t settings = *failed->settings;
    settings.limits.hang_seconds = fmin(settings.limits.hang_seconds, LEAST_HANG_SECONDS);
    narrow_trial_t trial = {0};
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const job_t job = {failed->allocator, experiment->suite.traces[i], &settings};
        char *obstacle = job_obstacle(&job);
        const bool passed = passes_with_32_bits(&job) != NULL;
        trial.passed += passed;
        trial.cured +=
            passed && obstacle == NULL &&
            replay_run(&(replay_t){job, .quiet = true, .unguarded = true}).kind != FAIL_NONE;
        free(obstacle);
    }
    return trial;
}

/* A classic allocator that fails with 64-bit pointers may have been written for 32. It was, if
 * those cure every trace or most of the suite. True if the run has switched to them, which it does
 * only where no Makefile says otherwise. */
static bool switch_to_32_bits(const experiment_t *experiment, run_t *run, const job_t *failed) {
    const allocator_t *narrow = passes_with_32_bits(failed);
    if (narrow == NULL)
        return false;
    const narrow_trial_t trial = try_32_bits(experiment, failed);
    const bool everywhere = trial.passed == experiment->suite.count;
    const char *makefile = run->allocator->recipe.makefile.path;
    if (makefile == NULL && (everywhere || 2 * trial.cured > experiment->suite.count)) {
        notice("%s fails with 64-bit pointers and passes%s with 32, so it runs with 32 (--bits 64 "
               "overrides that)",
               narrow->name, everywhere ? "" : " most traces");
        run->allocator = narrow;
        return true;
    }
    if (everywhere)
        notice("%s passes with --bits 32, but %s does not say -m32", narrow->name, makefile);
    return false;
}

static void check_run(const experiment_t *experiment, run_t *run) {
    settings_t settings = experiment->settings;
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const job_t job = {run->allocator, experiment->suite.traces[i], &settings};
        result_t *result = &run->results[i];
        if (timed_out(experiment)) {
            *result = (result_t){SKIPPED, .message = format("the run had timed out")};
            continue;
        }
        if (experiment->until_failure && count_results(experiment, run, FAILED) > 0) {
            *result = (result_t){SKIPPED, .message = format("an earlier trace had failed")};
            continue;
        }
        if (run->hidden) { /* libc, which needs no checking */
            result->message = job_obstacle(&job);
            result->status = result->message != NULL ? SKIPPED : VALID;
            continue;
        }
        progress("Checking %s on %s", run->allocator->name, base_name(job.trace->path));
        check_trace(experiment, &job, result);
        if (result->failure.kind == FAIL_HANG)
            settings.limits.hang_seconds =
                fmin(settings.limits.hang_seconds,
                     fmax(settings.limits.hang_seconds * HANG_LIMIT_FACTOR, LEAST_HANG_SECONDS));
        if (result->status == FAILED && count_results(experiment, run, FAILED) == 1 &&
            switch_to_32_bits(experiment, run, &job)) {
            for (size_t done = 0; done <= i; done++)
                clear_result(&run->results[done], experiment->suite.traces[done]->op_count);
            check_run(experiment, run);
            return;
        }
        announce(experiment, run, &job, result);
        if (result->status == VALID && run->calloc_check.status == VALID &&
            run->allocator->has_calloc)
            check_calloc(experiment, run, &job);
    }
}

static bool is_due(const experiment_t *experiment, const result_t *result, int round) {
    if (result->status != VALID || timed_out(experiment))
        return false;
    if (round >= experiment->rounds)
        return spread_of(result) > NOISY_SPREAD;
    return result->seconds <= LONG_RUN_SECONDS || round % SLOW_ROUNDS == 0 ||
           (round + 1 == experiment->rounds && result->runner_up == 0);
}

static void add_time(result_t *result, double seconds) {
    const double slower = fmax(result->seconds, seconds);
    if (result->seconds != 0 && (result->runner_up == 0 || slower < result->runner_up))
        result->runner_up = slower;
    if (result->seconds == 0 || seconds < result->seconds)
        result->seconds = seconds;
}

/* A timed run has no heartbeat, so its limit is set by how long the checked runs took. */
static settings_t timing_settings(const experiment_t *experiment, const run_t *run,
                                  double check_seconds) {
    settings_t settings = experiment->settings;
    settings.cold |= experiment->runs[0].allocator->edition->cold;
    if (settings.limits.hang_seconds != 0)
        settings.limits.hang_seconds += 1 + ceil(20 * check_seconds);
    if (run->hidden)
        settings.limits = (limits_t){.in_process = settings.limits.in_process};
    return settings;
}

static void time_result(const experiment_t *experiment, const run_t *run, size_t index, int round) {
    result_t *result = &run->results[index];
    if (!is_due(experiment, result, round))
        return;
    const settings_t settings = timing_settings(experiment, run, result->check_seconds);
    const job_t job = {run->allocator, experiment->suite.traces[index], &settings};

    double seconds = 0;
    if (run->allocator->backing == PRELOADED) {
        if ((seconds = time_peer(&job)) == 0) {
            result->status = SKIPPED;
            result->message = format("its process failed");
        }
    } else if (!record_failure(&job, time_trace(&job, &seconds), result) && round == 0 &&
               experiment->explain && !run->hidden) {
        record_failure(&job, measure_latency(&job, &result->latency), result);
    }
    if (result->status != VALID)
        announce(experiment, run, &job, result);
    else
        add_time(result, seconds);
}

/* One round of a brief timing, all in one process. */
static void time_together(const experiment_t *experiment, const run_t *run, int round) {
    trace_t **traces = allocate(experiment->suite.count, sizeof(trace_t *));
    result_t **results = allocate(experiment->suite.count, sizeof(result_t *));
    double *seconds = allocate(experiment->suite.count, sizeof *seconds);
    size_t count = 0;
    double check_seconds = 0;
    for (size_t i = 0; i < experiment->suite.count; i++) {
        traces[count] = experiment->suite.traces[i];
        results[count] = &run->results[i];
        check_seconds = fmax(check_seconds, run->results[i].check_seconds);
        count += is_due(experiment, &run->results[i], round);
    }
    const settings_t settings = timing_settings(experiment, run, check_seconds);
    size_t failed = 0;
    const failure_t failure = count > 0 ? time_traces((job_t){run->allocator, NULL, &settings},
                                                      traces, count, seconds, &failed)
                                        : (failure_t){0};
    if (!record_failure(&(job_t){run->allocator, traces[failed], &settings}, failure,
                        results[failed]))
        for (size_t i = 0; i < count; i++)
            add_time(results[i], seconds[i]);
    free(traces);
    free(results);
    free(seconds);
}

profile_t *profile_passed(const experiment_t *experiment, const run_t *run,
                          const settings_t *settings) {
    const size_t count = experiment->suite.count;
    trace_t **passed = allocate(count, sizeof(trace_t *));
    for (size_t i = 0; i < count; i++)
        passed[i] = run->results[i].status == VALID ? experiment->suite.traces[i] : NULL;
    profile_t *profile = profile_take(run->allocator, passed, count, settings);
    if (profile != NULL && experiment->coverage)
        profile->never_ran = lines_never_run(run->allocator, passed, count, settings);
    free(passed);
    return profile;
}

static void study_run(const experiment_t *experiment, run_t *run) {
    bool first = true;
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const job_t job = {run->allocator, experiment->suite.traces[i], &experiment->settings};
        result_t *result = &run->results[i];
        if (result->status != VALID || result->placements == NULL)
            continue;
        progress("Studying %s on %s", run->allocator->name, base_name(job.trace->path));
        if (first)
            run->habits = probe_habits(&job);
        first = false;
        result->study = study_heap(&(passed_t){job, result->placements, result->heap_start,
                                               result->heap_size, result->check_seconds},
                                   &run->habits);
    }
    progress_clear();
}

void experiment_check(experiment_t *experiment) {
    for (size_t i = 0; i < experiment->run_count; i++)
        check_run(experiment, &experiment->runs[i]);
}

static void time_in_turns(const experiment_t *experiment, int round) {
    for (size_t trace = 0; trace < experiment->suite.count; trace++) {
        progress("Timing, round %d of %d: %s", round + 1,
                 round < experiment->rounds ? experiment->rounds : round + 1,
                 base_name(experiment->suite.traces[trace]->path));
        for (size_t i = 0; i < experiment->run_count; i++)
            time_result(experiment, &experiment->runs[i], trace, round);
    }
}

void experiment_time(experiment_t *experiment) {
    for (int round = 0; round < experiment->rounds + experiment->extra_rounds; round++) {
        if (!experiment->settings.brief)
            time_in_turns(experiment, round);
        else
            for (size_t i = 0; i < experiment->run_count; i++)
                time_together(experiment, &experiment->runs[i], round);
    }
    progress_clear();
}

void experiment_run(experiment_t *experiment) {
    experiment_check(experiment);
    experiment_time(experiment);
    for (size_t i = 0; experiment->explain && i < experiment->run_count; i++)
        study_run(experiment, &experiment->runs[i]);
    for (size_t i = 0; experiment->profile && i < experiment->run_count; i++)
        experiment->runs[i].profile =
            profile_passed(experiment, &experiment->runs[i], &experiment->settings);
}

void experiment_clear(experiment_t *experiment) {
    for (run_t *run = experiment->runs; run < experiment->runs + experiment->run_count; run++) {
        for (size_t i = 0; i < experiment->suite.count; i++)
            clear_result(&run->results[i], experiment->suite.traces[i]->op_count);
        clear_result(&run->calloc_check, 0);
        free(run->results);
    }
    free(experiment->runs);
    experiment->runs = NULL;
    experiment->run_count = 0;
}
