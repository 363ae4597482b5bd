/* One process runs trace after trace, each after a new mm_init, until one fails. That trace is then
 * made again from its number, tried in a fresh process, and reduced. */
#include "driver/why/shrinking/fuzz.h"

#include "driver/why/shrinking/random_trace.h"
#include "driver/why/shrinking/reduce.h"

enum {
    SHORT_ENOUGH = 6, /* operations */
    /* Another failure may reduce further than the first, so the search goes on a little. */
    MOST_FINDS = 4,
    TRACES_AFTER_A_FIND = 2000,
    /* The state that spoiled a trace may have been left by the one before, so that is tried too. */
    TRACES_REPEATED = 2,
};

/* Shared with the allocator's process. The tally's count of traces is the next one's number. */
typedef struct {
    const search_t *search;
    uint64_t seed, last_number;
    fuzz_tally_t tally;
} fuzzer_t;

static bool is_over(const fuzzer_t *fuzzer) {
    return fuzzer->tally.traces > fuzzer->last_number || seconds_now() > fuzzer->search->deadline;
}

/* ---- In the allocator's process ---- */

static void count_trace(fuzz_tally_t *tally, const trace_t *trace) {
    tally->traces++;
    tally->ops += trace->op_count;
    tally->longest = max_u64(tally->longest, trace->op_count);
    for (size_t i = 0; i < trace->op_count; i++) {
        if (trace->ops[i].kind == OP_REALLOC)
            tally->reallocs++;
        tally->largest_size = max_u64(tally->largest_size, trace->ops[i].size);
    }
}

static void replay_until_failure(const job_t *job, const connection_t *allocator, void *shared,
                                 failure_t *failure) {
    fuzzer_t *fuzzer = shared;
    bool passed = true;
    while (passed && !is_over(fuzzer)) {
        trace_t *trace = random_trace(fuzzer->seed, fuzzer->tally.traces, job->allocator);
        count_trace(&fuzzer->tally, trace);
        sandbox_heartbeat();
        const replay_t replay = {
            .job = {.allocator = job->allocator, .trace = trace, .settings = job->settings},
            .mode = REPLAY_ONCE,
            .drops_output = true,
            .unguarded = fuzzer->search->unguarded,
        };
        passed = replay_here(&replay, allocator, failure);
        trace_destroy(trace);
    }
}

/* ---- In the driver's process ---- */

static failure_t next_failure(fuzzer_t *fuzzer) {
    search_t hasty = *fuzzer->search;
    hasty.settings.limits.hang_seconds = search_hang_seconds(fuzzer->search);
    trace_t *empty = trace_create("fuzz"); /* a job gets a heap only if it has a trace */
    const job_t job = search_job(&hasty, empty);
    const failure_t failure = job_run(&job, replay_until_failure, fuzzer);
    trace_destroy(empty);
    if (failure.call == CALL_CONSTRUCTORS) /* it never got to a trace, but any will show that */
        fuzzer->tally.traces++;
    return failure;
}

/* NULL if the failure does not come again. */
static trace_t *repeat_and_reduce(fuzzer_t *fuzzer, const failure_t *first, const char *path) {
    for (uint64_t back = 1; back <= min_u64(fuzzer->tally.traces, TRACES_REPEATED); back++) {
        search_t again = *fuzzer->search;
        trace_t *trace = random_trace(fuzzer->seed, fuzzer->tally.traces - back, again.allocator);
        again.wanted = search_try(fuzzer->search, trace);
        if (search_accepts(fuzzer->search, &again.wanted)) {
            trace_t *reduced = reduce(&again, trace, path);
            trace_destroy(trace);
            return reduced;
        }
        trace_destroy(trace);
    }
    if (first->kind != FAIL_HANG) /* that may have been a slow moment */
        fuzzer->tally.unrepeatable++;
    return NULL;
}

/* Destroys the other. `best` may be NULL. */
static trace_t *keep_shorter(trace_t *best, trace_t *found) {
    if (best != NULL && best->op_count <= found->op_count) {
        trace_destroy(found);
        return best;
    }
    trace_destroy(best);
    return found;
}

static trace_t *find_shortest(fuzzer_t *fuzzer, const char *path) {
    trace_t *best = NULL;
    int finds = 0;
    while (finds < MOST_FINDS && !is_over(fuzzer)) {
        progress("Fuzzing: %s traces", with_commas(fuzzer->tally.traces).text);
        const failure_t failure = next_failure(fuzzer);
        if (!search_accepts(fuzzer->search, &failure))
            continue;
        trace_t *found = repeat_and_reduce(fuzzer, &failure, path);
        if (found == NULL)
            continue;
        best = keep_shorter(best, found);
        if (best->op_count <= SHORT_ENOUGH)
            break;
        if (finds == 0)
            fuzzer->last_number = fuzzer->tally.traces + TRACES_AFTER_A_FIND;
        finds++;
    }
    progress_clear();
    return best;
}

trace_t *fuzz(const search_t *search, uint64_t seed, const char *path, fuzz_tally_t *tally) {
    fuzzer_t *fuzzer = shared_allocate(sizeof *fuzzer);
    *fuzzer = (fuzzer_t){.search = search, .seed = seed, .last_number = UINT64_MAX};
    trace_t *best = find_shortest(fuzzer, path);
    *tally = fuzzer->tally;
    shared_free(fuzzer, sizeof *fuzzer);
    return best;
}
