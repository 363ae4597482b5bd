#include "driver/measure/rounds.h"

#include "driver/measure/peers.h"

/* A run this long is steady enough with one round in SLOW_ROUNDS. */
static const double LONG_RUN_SECONDS = 0.02;
enum { SLOW_ROUNDS = 4 };

/* A time has settled if, after this many rounds, the best two are this close. */
enum { SETTLING_ROUNDS = 3 };
static const double SETTLED_SPREAD = 0.01;

/* Timing one trace takes no longer than this many checks of it. */
enum { TIMED_RUNS_PER_CHECK = 20 };

/* One allocator's turn in one round. */
typedef struct {
    run_t *run;
    const plan_t *plan;
    int round;
    bool trusted;
    const listener_t *listener;
} turn_t;

/* One that only our stricter checks fail is timed too, for the course's score. */
static bool is_due(const turn_t *turn, const result_t *result) {
    const int rounds = turn->plan->rounds;
    const bool settled = turn->round >= SETTLING_ROUNDS && result->runner_up > 0 &&
                         spread_of(result) <= SETTLED_SPREAD;
    if (!passes_the_course(result) || (settled && turn->plan->settings.brief))
        return false;
    if (turn->round >= rounds)
        return spread_of(result) > NOISY_SPREAD;
    return result->seconds <= LONG_RUN_SECONDS || turn->round % SLOW_ROUNDS == 0 ||
           (turn->round + 1 == rounds && result->runner_up == 0);
}

static void add_time(result_t *result, double seconds) {
    const double slower = fmax(result->seconds, seconds);
    if (result->seconds != 0 && (result->runner_up == 0 || slower < result->runner_up))
        result->runner_up = slower;
    if (result->seconds == 0 || seconds < result->seconds)
        result->seconds = seconds;
}

/* A timed run has no heartbeat, so its limit is set by how long the checked runs took. */
settings_t settings_for_timing(const run_t *run, const plan_t *plan) {
    settings_t settings = plan->settings;
    double longest = 0;
    for (size_t i = 0; i < run->suite.count; i++)
        longest = fmax(longest, run->results[i].check_seconds);
    if (settings.limits.hang_seconds != 0)
        settings.limits.hang_seconds += 1 + ceil(TIMED_RUNS_PER_CHECK * longest);
    return settings;
}

static settings_t settings_for(const turn_t *turn) {
    settings_t settings = settings_for_timing(turn->run, turn->plan);
    if (turn->trusted) {
        settings.limits = (limits_t){.in_process = settings.limits.in_process};
        settings.heap_limit = 0;
    }
    return settings;
}

/* All in one process, so that the heap is paged in only once. False if any of them fails there. */
static bool time_together(const turn_t *turn, const settings_t *settings) {
    const run_t *run = turn->run;
    SCOPED const trace_t **due = allocate(run->suite.count, sizeof(trace_t *));
    SCOPED double *seconds = allocate(run->suite.count, sizeof *seconds);
    size_t count = 0;
    for (size_t i = 0; i < run->suite.count; i++)
        if (is_due(turn, &run->results[i]))
            due[count++] = run->suite.traces[i];
    const job_t job = {.allocator = run->allocator, .settings = settings};
    if (count > 0 && time_traces(job, due, count, seconds).kind != FAIL_NONE)
        return false;
    for (size_t i = 0, done = 0; done < count; i++)
        if (run->suite.traces[i] == due[done])
            add_time(&run->results[i], seconds[done++]);
    return true;
}

static void time_in_peer(const job_t *job, result_t *result) {
    const double seconds = time_peer(job);
    if (seconds > 0)
        add_time(result, seconds);
    else
        record_skip(result, copy_text("its process failed"));
}

/* The course's own timing would meet the same failure. */
static void fail_in_timing(const job_t *job, const failure_t *failure, result_t *result) {
    result->course_passes = false;
    if (result->status == VALID)
        record_failure(job, failure, result);
}

static void time_alone(const job_t *job, result_t *result) {
    double seconds = 0;
    const failure_t failure = time_trace(job, &seconds);
    if (failure.kind == FAIL_NONE)
        add_time(result, seconds);
    else
        fail_in_timing(job, &failure, result);
}

static bool wants_latency(const turn_t *turn) {
    return turn->round == 0 && turn->plan->in_detail && !turn->trusted &&
           turn->run->allocator->backing != PRELOADED;
}

static void finish_trace(const turn_t *turn, const job_t *job, result_t *result, bool is_timed) {
    if (job->allocator->backing == PRELOADED)
        time_in_peer(job, result);
    else if (!is_timed)
        time_alone(job, result);
    if (wants_latency(turn) && result->status == VALID) {
        const failure_t failure = measure_latency(job, &result->latency);
        if (failure.kind != FAIL_NONE)
            fail_in_timing(job, &failure, result);
    }
}

/* A failure counts only if the trace shows it in a process of its own. */
static void take_turn(const turn_t *turn) {
    run_t *run = turn->run;
    const settings_t settings = settings_for(turn);
    progress("Timing %s, round %d", run->allocator->name, turn->round + 1);
    /* A real malloc tunes itself to the traces before, so it gets a process for each. */
    const bool all_timed = run->allocator->backing == ON_MEMLIB && time_together(turn, &settings);
    const bool is_late = settings.limits.deadline != 0 && seconds_now() > settings.limits.deadline;
    if (turn->round > 0 && is_late)
        return; /* a slow allocator keeps the times that it has */
    for (size_t i = 0; i < run->suite.count && !any_timed_out(run, 1); i++) {
        const job_t job = {
            .allocator = run->allocator, .trace = run->suite.traces[i], .settings = &settings};
        result_t *result = &run->results[i];
        const status_t before = result->status;
        if (is_due(turn, result))
            finish_trace(turn, &job, result, all_timed);
        if (result->status != before)
            tell_listener(turn->listener, run, i);
    }
}

void time_runs(run_t *runs, size_t count, run_t *yardstick, const plan_t *plan,
               const listener_t *listener) {
    for (int round = 0; plan->rounds > 0 && round < plan->rounds + plan->extra_rounds; round++) {
        for (size_t i = 0; i < count && !any_timed_out(runs, count); i++)
            take_turn(
                &(turn_t){.run = &runs[i], .plan = plan, .round = round, .listener = listener});
        if (yardstick != NULL && !any_timed_out(runs, count))
            take_turn(&(turn_t){.run = yardstick, .plan = plan, .round = round, .trusted = true});
    }
    progress_clear();
}
