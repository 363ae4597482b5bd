#include "driver/check/course_run.h"

#include "driver/check/symbols.h"
#include "memlib.h"

enum { MOST_GLOBAL_BYTES = 1 << 20 };

/* For finding the global that carries over. */
static const double SEARCH_SECONDS = 3;

typedef struct {
    trace_t *const *traces;
    size_t count;
    bool *runnable;
    global_t *globals;
    size_t global_count;
    const global_t *restored; /* to its first value before each trace, as an experiment; or NULL */
    course_verdict_t *verdicts; /* shared */
} sequence_t;

/* ---- In the allocator's process ---- */

static uint64_t hash_globals(const sequence_t *sequence, const module_t *module) {
    uint64_t hash = 0;
    for (const global_t *global = sequence->globals;
         global < sequence->globals + sequence->global_count; global++)
        for (size_t i = 0; i < min_u64(global->size, MOST_GLOBAL_BYTES); i++)
            hash = (hash ^ *(const uint8_t *)(module->bias + global->offset + i)) * 0x100000001b3;
    return hash;
}

/* The course times a trace before it goes on to the next. Those runs matter here only for as long
 * as each leaves the globals different. */
static bool run_trace(const sequence_t *sequence, const job_t *job, const connection_t *allocator,
                      failure_t *failure) {
    const replay_t bare = {*job, REPLAY_BARE, .quiet = true};
    if (!replay_here(&(replay_t){*job, REPLAY_COURSE_CHECKS, .quiet = true}, allocator, failure))
        return true;
    uint64_t before = hash_globals(sequence, &allocator->module);
    if (!replay_here(&bare, allocator, failure))
        return false;
    const failure_t measured = *failure;
    for (int run = 0; run < job->allocator->edition->family->procedure.timed_runs; run++) {
        const uint64_t after = hash_globals(sequence, &allocator->module);
        if (after == before)
            break;
        before = after;
        if (!replay_here(&bare, allocator, failure))
            break; /* which the course's timing would not notice, and ours will */
    }
    *failure = measured;
    return true;
}

static void run_sequence(const job_t *first, const connection_t *allocator, void *argument,
                         failure_t *failure) {
    const sequence_t *sequence = argument;
    const size_t size = sequence->restored != NULL ? sequence->restored->size : 0;
    void *restored =
        size != 0 ? (void *)(allocator->module.bias + sequence->restored->offset) : failure;
    SCOPED char *pristine = memcpy(allocate(size, 1), restored, size);
    bool going = true;
    for (size_t i = 0; i < sequence->count && going; i++) {
        const job_t job = {first->allocator, sequence->traces[i], first->settings};
        if (!sequence->runnable[i])
            continue;
        if (job_heap_limit(&job) != mem_limit() ||
            !job.allocator->edition->family->procedure.keeps_heap)
            mem_reserve(job_heap_limit(&job), (uintptr_t)mem_heap_lo());
        memcpy(restored, pristine, size);
        sequence->verdicts[i].reached = true;
        going = run_trace(sequence, &job, allocator, failure);
        sequence->verdicts[i].failure = *failure;
        failure->kind = FAIL_NONE;
    }
}

/* ---- In the driver's process ---- */

static void run_with(job_t job, sequence_t sequence, course_verdict_t *verdicts) {
    SCOPED bool *runnable = sequence.runnable = allocate(sequence.count, sizeof(bool));
    for (size_t i = sequence.count; i-- > 0;) {
        SCOPED char *obstacle =
            job_obstacle(&(job_t){job.allocator, sequence.traces[i], job.settings});
        runnable[i] = obstacle == NULL;
        job.trace = runnable[i] ? sequence.traces[i] : job.trace;
    }
    sequence.verdicts = shared_allocate(sequence.count * sizeof *verdicts);
    const failure_t death = job_run(&job, run_sequence, &sequence);
    memcpy(verdicts, sequence.verdicts, sequence.count * sizeof *verdicts);
    shared_free(sequence.verdicts, sequence.count * sizeof *verdicts);
    for (size_t i = sequence.count; death.kind != FAIL_NONE && i-- > 0;) {
        if (verdicts[i].reached) {
            verdicts[i] = (course_verdict_t){death.kind != FAIL_TIMEOUT, death};
            break;
        }
    }
    for (size_t i = 0; i < sequence.count; i++)
        verdicts[i].failure.build = job.allocator;
}

void course_run(job_t job, trace_t *const *traces, size_t count, course_verdict_t *verdicts) {
    sequence_t sequence = {traces, .count = count};
    sequence.globals = list_globals(job.allocator, &sequence.global_count);
    run_with(job, sequence, verdicts);
    free(sequence.globals);
}

static bool same_outcome(const failure_t *a, const failure_t *b) {
    return a->kind == b->kind && (a->kind != FAIL_NONE || a->heap_size == b->heap_size);
}

char *course_difference(job_t job, trace_t *const *traces, size_t count, const failure_t *there) {
    SCOPED course_verdict_t *verdicts = allocate(count, sizeof *verdicts);
    course_verdict_t alone = {true, *there};
    if (count > 1)
        course_run(job, traces + count - 1, 1, &alone);
    if (same_outcome(&alone.failure, there))
        return format("The course's driver fills payloads with other bytes, and measures "
                      "utilization on a later run in which it fills none. So the allocator reads "
                      "memory that it never wrote, or has a global that mm_init does not reset.");
    sequence_t sequence = {traces, .count = count};
    SCOPED global_t *globals = sequence.globals =
        list_globals(job.allocator, &sequence.global_count);
    const double deadline = seconds_now() + SEARCH_SECONDS;
    for (size_t i = 0; i < sequence.global_count && seconds_now() < deadline; i++) {
        sequence.restored = &globals[i];
        run_with(job, sequence, verdicts);
        if (verdicts[count - 1].reached &&
            same_outcome(&verdicts[count - 1].failure, &alone.failure))
            return format("The result depends on the order of the traces. The course's driver runs "
                          "them all in one process, "
                          "and the global %s carries over, because mm_init does not reset it.",
                          globals[i].name);
    }
    return format("The result depends on the order of the traces. The course's driver runs them "
                  "all in one process, so look for globals that mm_init does not reset, or for "
                  "reads of what an earlier trace left in the heap.");
}
