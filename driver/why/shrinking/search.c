#include "driver/why/shrinking/search.h"

static const double LEAST_HANG_SECONDS = 0.02;
static const double PATIENT_HANG_SECONDS = 0.4;

/* A slow walk over a long trace's blocks is no endless loop, and neither is a long copy. */
static const double HANG_SECONDS_PER_OP = 2e-6;
static const double HANG_SECONDS_PER_BYTE = 2e-9;
enum { MOST_BYTES_WAITED_FOR = 1 << 30 };

/* ---- Replaying ---- */

replay_t search_replay_of(const search_t *search, const trace_t *trace) {
    return (replay_t){
        .job = search_job(search, trace),
        .mode = search->mode,
        .drops_output = true,
        .unguarded = search->unguarded,
    };
}

failure_t search_replay(const search_t *search, const trace_t *trace, spectator_t spectator) {
    replay_t replay = search_replay_of(search, trace);
    replay.spectator = spectator;
    return replay_run(&replay);
}

static failure_t try_within(search_t search, const trace_t *trace, double seconds) {
    const double for_ops = HANG_SECONDS_PER_OP * (double)trace->op_count;
    const double for_bytes =
        HANG_SECONDS_PER_BYTE * (double)min_u64(trace->peak, MOST_BYTES_WAITED_FOR);
    search.settings.limits.hang_seconds = seconds + for_ops + for_bytes;
    return search_replay(&search, trace, (spectator_t){0});
}

failure_t search_try(const search_t *search, const trace_t *trace) {
    return try_within(*search, trace, search_hang_seconds(search));
}

failure_t search_try_patiently(const search_t *search, const trace_t *trace) {
    return try_within(*search, trace, PATIENT_HANG_SECONDS);
}

static void do_nothing(const job_t *job, const connection_t *allocator, void *argument,
                       failure_t *failure) {
    (void)job, (void)allocator, (void)argument, (void)failure;
}

static double seconds_to_start_sandbox(const search_t *search) {
    const settings_t settings = {
        .limits.hang_seconds = PATIENT_HANG_SECONDS,
        .limits.confined = search->settings.limits.confined,
        .drops_output = true,
    };
    const job_t job = {.allocator = search->allocator, .settings = &settings};
    const double start = seconds_now();
    job_run(&job, do_nothing, NULL);
    return seconds_now() - start;
}

/* What it takes to start a sandbox shows how slow this machine is, as under an emulator. */
double search_hang_seconds(const search_t *search) {
    static double seconds; /* measured once */
    if (seconds == 0) {
        const double needed = fmax(2 * seconds_to_start_sandbox(search), LEAST_HANG_SECONDS);
        seconds = fmin(needed, PATIENT_HANG_SECONDS);
    }
    return seconds;
}

/* ---- Comparing failures ---- */

static bool is_same_kind(const failure_t *a, const failure_t *b) {
    const bool a_in_checker = a->call == CALL_CHECKER;
    const bool b_in_checker = b->call == CALL_CHECKER;
    return a->kind == b->kind && a_in_checker == b_in_checker;
}

static uintptr_t last_instruction(const failure_t *failure) {
    return failure->frames[0] - failure->module.bias;
}

static bool is_same_place(const failure_t *a, const failure_t *b) {
    if (a->pass != b->pass || a->call != b->call)
        return false;
    if (a->kind != FAIL_CRASH && a->kind != FAIL_EXIT)
        return true;
    return a->code == b->code && last_instruction(a) == last_instruction(b);
}

bool search_accepts(const search_t *search, const failure_t *failure) {
    if (failure->kind == FAIL_NONE || failure->kind == FAIL_TIMEOUT)
        return false;
    if (search->likeness == ANY_FAILURE)
        return !heap_ran_out(failure);
    if (!is_same_kind(failure, &search->wanted))
        return false;
    return search->likeness == SAME_KIND || is_same_place(failure, &search->wanted);
}
