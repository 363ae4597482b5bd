#include "driver/measure/first_replays.h"

#include <signal.h>

typedef struct {
    const run_t *run;
    const plan_t *plan;
    first_replays_t replays;
    size_t first_own; /* the index of the first piece of work that is one of our replays */
} work_t;

settings_t settings_for_calloc(const job_t *job) {
    settings_t settings = *job->settings;
    settings.limits.deadline = 0;
    return settings;
}

first_replay_t first_replay(const job_t *job, placement_t *placements) {
    const bool drops_output = job->settings->drops_output;
    const double start = seconds_now();
    first_replay_t first = {0};
    first.replay = replay_run(&(replay_t){
        .job = *job, .mode = REPLAY_TWICE, .placements = placements, .drops_output = drops_output});
    first.seconds = seconds_now() - start;
    if (job->allocator->has_calloc && first.replay.kind == FAIL_NONE) {
        const settings_t settings = settings_for_calloc(job);
        first.with_calloc = replay_run(&(replay_t){
            .job = job_with(*job, &settings), .mode = REPLAY_CALLOC, .drops_output = drops_output});
    }
    return first;
}

/* ---- Making them ahead ---- */

static bool tried_to_print(const failure_t *failure) {
    return failure->kind == FAIL_CRASH && failure->code == SIGPIPE;
}

static bool took_too_long(const failure_t *failure) {
    return failure->kind == FAIL_HANG || failure->kind == FAIL_TIMEOUT;
}

/* False if no more should be made ahead. An allocator that prints is stopped, and left to take its
 * traces one at a time, so that what it says stays in order. */
static bool make_own(const work_t *work, size_t index) {
    const run_t *run = work->run;
    settings_t settings = work->plan->settings;
    settings.limits.stops_at_output = true;
    const job_t job = {
        .allocator = run->allocator, .trace = run->suite.traces[index], .settings = &settings};
    if (job_obstacle(&job) != OBSTACLE_NONE)
        return true;
    const first_replay_t first = first_replay(&job, run->results[index].placements);
    if (tried_to_print(&first.replay) || tried_to_print(&first.with_calloc))
        return false;
    work->replays.own[index] = first;
    work->replays.is_made[index] = true;
    if (took_too_long(&first.replay) || took_too_long(&first.with_calloc))
        return false;
    return first.replay.kind == FAIL_NONE || !work->plan->until_failure;
}

static void make_courses(const work_t *work) {
    const run_t *run = work->run;
    const settings_t *settings = &work->plan->settings;
    if (work->replays.has_course)
        course_run((job_t){.allocator = run->allocator, .settings = settings}, run->suite.traces,
                   run->suite.count, work->replays.course);
}

static bool make_piece(void *context, size_t index) {
    const work_t *work = context;
    if (index >= work->first_own)
        return make_own(work, index - work->first_own);
    make_courses(work);
    return true;
}

/* The course's replay is the longest piece, so it starts first, and ours run beside it. Where the
 * other cores are busy it comes last, or an endless loop would leave no time for ours. */
first_replays_t first_replays_start(const run_t *run, const plan_t *plan) {
    const size_t count = run->suite.count;
    work_t work = {
        .run = run,
        .plan = plan,
        .replays = {.count = count,
                    .own = shared_allocate(count * sizeof(first_replay_t)),
                    .is_made = shared_allocate(count * sizeof(atomic_bool)),
                    .course = shared_allocate(count * sizeof(course_verdict_t)),
                    .has_course = run->allocator->library != NULL && !plan->settings.emulate},
        .first_own = plan->one_core ? 0 : 1};
    if (plan->settings.limits.in_process || run->allocator->backing == PRELOADED)
        return work.replays;
    const size_t workers = plan->one_core ? 1 : max_u64(count_cores(), 2);
    work.replays.crew = crew_start(work.first_own + count, workers, make_piece, &work);
    if (plan->one_core) {
        crew_finish(&work.replays.crew);
        make_courses(&work);
    }
    return work.replays;
}

static bool has_passed_the_courses(const first_replays_t *replays, size_t index) {
    for (size_t later = index + 1; later < replays->count; later++)
        if (replays->course[later].reached)
            return replays->course[index].failure.kind == FAIL_NONE;
    return false;
}

static bool has_passed(const first_replays_t *replays, size_t index) {
    const first_replay_t *own = &replays->own[index];
    return replays->is_made[index] && own->replay.kind == FAIL_NONE &&
           own->with_calloc.kind == FAIL_NONE &&
           (!replays->has_course || has_passed_the_courses(replays, index));
}

void first_replays_await(first_replays_t *replays, const run_t *run, size_t index) {
    while (!has_passed(replays, index) && crew_is_working(&replays->crew))
        continue;
    if (replays->crew.has_failed)
        die("a process that was checking %s has failed", run->allocator->name);
}

void first_replays_free(first_replays_t *replays) {
    crew_finish(&replays->crew);
    shared_free(replays->own, replays->count * sizeof(first_replay_t));
    shared_free(replays->is_made, replays->count * sizeof(atomic_bool));
    shared_free(replays->course, replays->count * sizeof(course_verdict_t));
}
