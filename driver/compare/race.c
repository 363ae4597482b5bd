#include "driver/compare/race.h"

#include "driver/compile/build.h"
#include "driver/measure/peers.h"
#include "driver/measure/rounds.h"
#include "driver/measure/score.h"

/* An edit moves the code that follows it, and that alone can change a speed by a few percent. So
 * the laps take turns with links of each allocator that start its functions at each quarter of a
 * cache line. A smaller allowance then covers what is left. */
enum { SHIFTS = LEAST_LAPS, SHIFT_BYTES = 1024 + 16 };
static const double ALLOWANCE_IF_SHIFTED = 0.01;
static const double ALLOWANCE_IF_FIXED = 0.03;

/* Times from the ordinary rounds were taken seconds apart, so they get far more. */
static const double ALLOWANCE_IF_BORROWED = 0.25;

/* The race ends when more laps could narrow the margin but little, or when the difference is this
 * many margins wide. Stopping at the first verdict would give many false ones. */
static const double NARROW_ENOUGH = 1.25; /* times the allowance */
enum { CLEAR_MARGINS = 3 };

/* A trace is named only on firmer evidence, since there are many that chance might pick. */
static const double TRACE_ALLOWANCE = 0.03;

enum { MOST_LAPS = 200, RUNS_PER_TIMING = 3, TOLERABLE_OVERRUN = 2 };
enum { BASELINE, OTHER, RUNNERS };

typedef struct {
    const run_t *run;
    const allocator_t *links[SHIFTS];
    settings_t settings;
    double *seconds; /* on each trace in this lap; 0 for one that is not raced */
} runner_t;

typedef struct {
    runner_t runners[RUNNERS];
    size_t trace_count;
    bool is_shifted, is_borrowed;
    size_t laps;
    double overall[MOST_LAPS];
    double (*by_trace)[MOST_LAPS];
} track_t;

static bool is_raced(const track_t *track, size_t trace) {
    for (size_t i = 0; i < RUNNERS; i++) {
        const result_t *result = &track->runners[i].run->results[trace];
        if (result->status != VALID || result->seconds == 0)
            return false;
    }
    return scores_speed(effective_weight(track->runners[BASELINE].run, trace));
}

static void record_lap(track_t *track) {
    const runner_t *baseline = &track->runners[BASELINE];
    const runner_t *other = &track->runners[OTHER];
    track->overall[track->laps] =
        mean_kops(baseline->run, other->seconds) / mean_kops(baseline->run, baseline->seconds);
    for (size_t i = 0; i < track->trace_count; i++)
        if (is_raced(track, i))
            track->by_trace[i][track->laps] = baseline->seconds[i] / other->seconds[i];
    track->laps++;
}

static double allowance_for(const track_t *track) {
    return track->is_shifted && track->laps >= SHIFTS ? ALLOWANCE_IF_SHIFTED : ALLOWANCE_IF_FIXED;
}

/* From the ratios of the whole suite, or of one trace. */
static interval_t interval_from(const track_t *track, const double *ratios, double allowance) {
    if (track->is_borrowed)
        return interval_around(ratios[0], ratios[1], ALLOWANCE_IF_BORROWED);
    return interval_of(ratios, track->laps, allowance);
}

static interval_t standing(const track_t *track) {
    return interval_from(track, track->overall, allowance_for(track));
}

/* ---- Running laps ---- */

/* False if that cannot be done, as for a built-in. */
static bool link_shifted(runner_t *runner) {
    const allocator_t *allocator = runner->run->allocator;
    bool has_all = true;
    runner->links[0] = allocator;
    for (size_t i = 1; i < SHIFTS; i++) {
        const allocator_t *shifted = allocator_shifted(allocator, i * SHIFT_BYTES);
        runner->links[i] = shifted != NULL ? shifted : allocator;
        has_all &= shifted != NULL;
    }
    return has_all;
}

static bool time_runner(runner_t *runner, size_t trace, size_t shift) {
    const job_t job = {.allocator = runner->links[shift % SHIFTS],
                       .trace = runner->run->suite.traces[trace],
                       .settings = &runner->settings};
    if (job.allocator->backing != PRELOADED)
        return time_trace(&job, &runner->seconds[trace]).kind == FAIL_NONE;
    runner->seconds[trace] = time_peer(&job);
    return runner->seconds[trace] > 0;
}

/* They take turns to go first, and each link of one meets each link of the other in time. */
static bool run_lap(track_t *track) {
    const size_t lap = track->laps;
    const size_t shifts[RUNNERS] = {[BASELINE] = lap, [OTHER] = lap + lap / SHIFTS};
    bool all_timed = true;
    stay_on_this_core();
    for (size_t trace = 0; trace < track->trace_count; trace++) {
        for (size_t turn = 0; turn < RUNNERS && all_timed && is_raced(track, trace); turn++) {
            const size_t who = (lap + trace + turn) % RUNNERS;
            all_timed = time_runner(&track->runners[who], trace, shifts[who]);
        }
    }
    use_every_core();
    if (all_timed)
        record_lap(track);
    return all_timed;
}

static bool is_decided(const track_t *track, size_t most_laps) {
    if (track->laps == 0 || track->laps % SHIFTS != 0) /* every link has had as many turns */
        return false;
    if (track->laps == MOST_LAPS || (most_laps != 0 && track->laps >= most_laps))
        return true;
    const interval_t interval = standing(track);
    const bool is_narrow = margin_of(interval) < NARROW_ENOUGH * allowance_for(track);
    return effect_of(interval) > CLEAR_MARGINS * margin_of(interval) ||
           (is_narrow && track->laps > SHIFTS);
}

static void run_laps(track_t *track, race_limits_t limits) {
    const double end = seconds_now() + limits.seconds;
    track->is_shifted = link_shifted(&track->runners[BASELINE]);
    track->is_shifted &= link_shifted(&track->runners[OTHER]);
    while (!is_decided(track, limits.most_laps) && (track->laps < SHIFTS || seconds_now() < end)) {
        progress("Comparing %s with %s, lap %zu", track->runners[OTHER].run->allocator->name,
                 track->runners[BASELINE].run->allocator->name, track->laps + 1);
        if (!run_lap(track))
            break;
    }
    progress_clear();
}

/* ---- Allocators that are too slow for that ---- */

static double seconds_per_lap(const track_t *track) {
    double seconds = 0;
    for (size_t trace = 0; trace < track->trace_count; trace++)
        for (size_t i = 0; i < RUNNERS && is_raced(track, trace); i++)
            seconds += RUNS_PER_TIMING * track->runners[i].run->results[trace].seconds;
    return seconds;
}

/* The times that they have already make two laps: each one's best against the other's next best. */
static void borrow_laps(track_t *track) {
    track->is_borrowed = true;
    track->laps = 0;
    for (size_t favoured = 0; favoured < RUNNERS; favoured++) {
        for (size_t trace = 0; trace < track->trace_count; trace++) {
            for (size_t i = 0; i < RUNNERS && is_raced(track, trace); i++) {
                const result_t *result = &track->runners[i].run->results[trace];
                track->runners[i].seconds[trace] =
                    i == favoured ? result->seconds : fmax(result->seconds, result->runner_up);
            }
        }
        record_lap(track);
    }
}

/* ---- The whole ---- */

static runner_t runner_for(const run_t *run, const plan_t *plan) {
    runner_t runner = {.run = run,
                       .settings = settings_for_timing(run, plan),
                       .seconds = allocate(run->suite.count, sizeof(double))};
    runner.settings.brief = true;
    return runner;
}

race_t race(const run_t *baseline, const run_t *other, const plan_t *plan, race_limits_t limits) {
    track_t track = {.runners = {runner_for(baseline, plan), runner_for(other, plan)},
                     .trace_count = baseline->suite.count,
                     .by_trace = allocate(baseline->suite.count, sizeof *track.by_trace)};
    const double lap = seconds_per_lap(&track);
    const bool is_affordable = lap * LEAST_LAPS < TOLERABLE_OVERRUN * limits.seconds;
    if (lap > 0 && is_affordable)
        run_laps(&track, limits);
    if (lap > 0 && track.laps < 2)
        borrow_laps(&track);

    const race_t result = {.overall = standing(&track),
                           .by_trace = allocate(track.trace_count, sizeof(interval_t)),
                           .laps = track.laps};
    for (size_t i = 0; i < track.trace_count; i++)
        result.by_trace[i] = is_raced(&track, i)
                                 ? interval_from(&track, track.by_trace[i], TRACE_ALLOWANCE)
                                 : NO_INTERVAL;
    free(track.by_trace);
    for (size_t i = 0; i < RUNNERS; i++)
        free(track.runners[i].seconds);
    return result;
}
