#include "driver/why/edits/confirmation.h"

/* Work is counted in runs of a site. */
enum {
    WORK_OF_OPERATION = 100, /* for the driver's checks */
    MOST_WORK_IN_CALL = 2000000,
    MOST_WORK_TO_FAILURE = 60000000,
    WORK_BEYOND_FAILURE = 8000000,
    WORK_ON_OTHER_TRACE = 600000,
};

typedef struct {
    const edit_t *edit;
    const failure_t *old_failure; /* NULL if none is known */
    uint64_t work_left, work_in_call;
    failure_t *where;
    size_t op;
} trial_t;

/* The hook of an edited build is given no context. */
static trial_t trial;

/* ---- In the allocator's process ---- */

static bool is_beyond(const failure_t *where, const failure_t *failure) {
    if (where->pass != failure->pass)
        return where->pass > failure->pass;
    return where->op != NO_OP && (failure->op == NO_OP || where->op > failure->op);
}

static _Noreturn void stop(failure_kind_t kind) {
    trial.where->kind = kind;
    _exit(EXIT_FAILURE);
}

static void spend(uint64_t work) {
    if (trial.work_left < work)
        stop(FAIL_TIMEOUT);
    trial.work_left -= work;
}

static void start_operation(void) {
    trial.op = trial.where->op;
    trial.work_in_call = 0;
    if (trial.old_failure != NULL && is_beyond(trial.where, trial.old_failure)) {
        trial.old_failure = NULL;
        trial.work_left = WORK_BEYOND_FAILURE;
    }
    spend(WORK_OF_OPERATION);
}

static int count_and_choose(int site) {
    if (trial.where->op != trial.op)
        start_operation();
    spend(1);
    trial.work_in_call++;
    if (trial.work_in_call > MOST_WORK_IN_CALL)
        stop(FAIL_HANG);
    return choice_at(trial.edit, site);
}

static void on_start(void *context, const connection_t *allocator, failure_t *where) {
    (void)context;
    trial.where = where;
    allocator->watcher->choose = count_and_choose;
}

/* ---- In the driver's process ---- */

static failure_t replay_trial(const search_t *search, const trace_t *trace, trial_t initial) {
    trial = initial; /* the allocator's process inherits it */
    return search_replay(search, trace, (spectator_t){.start = on_start});
}

bool cures_trace(const search_t *search, const trace_t *trace, const edit_t *edit) {
    const trial_t initial = {
        .edit = edit, .old_failure = &search->wanted, .work_left = MOST_WORK_TO_FAILURE};
    const failure_t end = replay_trial(search, trace, initial);
    if (end.kind == FAIL_TIMEOUT)
        return is_beyond(&end, &search->wanted);
    return end.kind == FAIL_NONE;
}

bool passes_suite(const search_t *search, const suite_t *suite, const edit_t *edit) {
    search_t once = *search;
    once.mode = REPLAY_ONCE;
    for (size_t i = 0; i < suite->count; i++) {
        const job_t job = search_job(&once, suite->traces[i]);
        if (job_obstacle(&job) != OBSTACLE_NONE)
            continue;
        const trial_t initial = {.edit = edit, .work_left = WORK_ON_OTHER_TRACE};
        const failure_t end = replay_trial(&once, job.trace, initial);
        const bool is_excused =
            end.kind == FAIL_TIMEOUT ? !search_is_late(search) : job_unfairness(&job, &end) != FAIR;
        if (end.kind != FAIL_NONE && !is_excused)
            return false;
    }
    return true;
}
