#include "driver/check/course_run.h"

#include "driver/check/symbols.h"
#include "memlib.h"
#include "support/random.h"

enum { MOST_GLOBAL_BYTES = 1 << 20 };

/* For finding the global that carries over. */
static const double SEARCH_SECONDS = 3;

typedef struct {
    trace_t *const *traces;
    size_t count;
    globals_t globals;
    const global_t *restored; /* to its first value before each trace, as an experiment; or NULL */

    /* While it runs. */
    const bool *runnable;
    course_verdict_t *verdicts;
} sequence_t;

/* ---- In the allocator's process ---- */

static uint8_t *bytes_of(const global_t *global, const connection_t *allocator) {
    return (uint8_t *)(allocator->module.bias + global->offset);
}

static uint64_t hash_globals(const globals_t *globals, const connection_t *allocator) {
    uint64_t hash = 0;
    for (const global_t *global = globals->items; global < globals->items + globals->count;
         global++)
        for (size_t i = 0; i < min_u64(global->size, MOST_GLOBAL_BYTES); i++)
            hash = random_mix(hash + 1 + bytes_of(global, allocator)[i]);
    return hash;
}

/* The course times a trace before it goes on to the next. Those runs matter here only for as long
 * as each leaves the globals different. If one fails, our own timing will say so. */
static void repeat_as_timing_would(const sequence_t *sequence, const replay_t *bare,
                                   const connection_t *allocator, uint64_t hash,
                                   failure_t *failure) {
    for (int run = 0; run < bare->job.allocator->edition->family->procedure.timed_runs; run++) {
        const uint64_t before = hash;
        hash = hash_globals(&sequence->globals, allocator);
        if (hash == before || !replay_here(bare, allocator, failure))
            return;
    }
}

/* False if the course's driver would give up here, as it does when a measured run fails. */
static bool run_trace(const sequence_t *sequence, const job_t *job, const connection_t *allocator,
                      failure_t *failure) {
    const replay_t checks = {.job = *job, .mode = REPLAY_COURSE_CHECKS, .drops_output = true};
    const replay_t bare = {.job = *job, .mode = REPLAY_BARE, .drops_output = true};
    if (!replay_here(&checks, allocator, failure))
        return true;
    const uint64_t hash = hash_globals(&sequence->globals, allocator);
    if (!replay_here(&bare, allocator, failure))
        return false;
    const failure_t measured = *failure;
    repeat_as_timing_would(sequence, &bare, allocator, hash, failure);
    *failure = measured;
    return true;
}

static void prepare_heap(const job_t *job) {
    const bool keeps_heap = job->allocator->edition->family->procedure.keeps_heap;
    if (!keeps_heap || job_heap_limit(job) != mem_limit())
        mem_reserve(job_heap_limit(job), (uintptr_t)mem_heap_lo());
}

static void run_sequence(const job_t *first, const connection_t *allocator, void *argument,
                         failure_t *failure) {
    const sequence_t *sequence = argument;
    const global_t *restored = sequence->restored;
    SCOPED uint8_t *first_value = NULL;
    if (restored != NULL)
        first_value =
            memcpy(allocate(restored->size, 1), bytes_of(restored, allocator), restored->size);
    bool goes_on = true;
    for (size_t i = 0; i < sequence->count && goes_on; i++) {
        if (!sequence->runnable[i])
            continue;
        const job_t job = job_on(*first, sequence->traces[i]);
        prepare_heap(&job);
        if (restored != NULL)
            memcpy(bytes_of(restored, allocator), first_value, restored->size);
        sequence->verdicts[i].reached = true;
        goes_on = run_trace(sequence, &job, allocator, failure);
        failure->build = job.allocator;
        sequence->verdicts[i].failure = *failure;
        failure->kind = FAIL_NONE;
    }
}

/* ---- In the driver's process ---- */

static void run_with(job_t job, sequence_t sequence, course_verdict_t *verdicts) {
    memset(verdicts, 0, sequence.count * sizeof *verdicts);
    SCOPED bool *runnable = allocate(sequence.count, sizeof *runnable);
    job.trace = NULL;
    for (size_t i = 0; i < sequence.count; i++) {
        const job_t each = job_on(job, sequence.traces[i]);
        runnable[i] = job_obstacle(&each) == OBSTACLE_NONE;
        if (runnable[i] && job.trace == NULL)
            job.trace = each.trace;
    }
    sequence.runnable = runnable;
    sequence.verdicts = verdicts;
    const failure_t death = job_run(&job, run_sequence, &sequence);

    course_verdict_t *last_reached = NULL;
    for (course_verdict_t *verdict = verdicts; verdict < verdicts + sequence.count; verdict++)
        if (verdict->reached)
            last_reached = verdict;
    if (death.kind != FAIL_NONE && last_reached != NULL)
        last_reached->failure = death;
}

void course_run(job_t job, trace_t *const *traces, size_t count, course_verdict_t *verdicts) {
    sequence_t sequence = {
        .traces = traces, .count = count, .globals = list_globals(job.allocator)};
    run_with(job, sequence, verdicts);
    globals_free(&sequence.globals);
}

/* ---- Why it differs from ours ---- */

static bool same_outcome(const failure_t *a, const failure_t *b) {
    return a->kind == b->kind && (a->kind != FAIL_NONE || a->heap_size == b->heap_size);
}

/* The one which, if it is reset before each trace, makes the last fare as it does alone. */
static const char *carried_global(job_t job, trace_t *const *traces, size_t count,
                                  const failure_t *alone) {
    course_verdict_t *verdicts = shared_allocate(count * sizeof *verdicts);
    const course_verdict_t *last = &verdicts[count - 1];
    sequence_t sequence = {
        .traces = traces, .count = count, .globals = list_globals(job.allocator)};
    const double deadline = seconds_now() + SEARCH_SECONDS;
    const char *name = NULL;
    for (size_t i = 0; i < sequence.globals.count && name == NULL && seconds_now() < deadline;
         i++) {
        sequence.restored = &sequence.globals.items[i];
        run_with(job, sequence, verdicts);
        if (last->reached && same_outcome(&last->failure, alone))
            name = keep(copy_text(sequence.restored->name));
    }
    globals_free(&sequence.globals);
    shared_free(verdicts, count * sizeof *verdicts);
    return name;
}

static failure_t run_alone(job_t job, trace_t *trace) {
    course_verdict_t *verdict = shared_allocate(sizeof *verdict);
    course_run(job, &trace, 1, verdict);
    const failure_t failure = verdict->failure;
    shared_free(verdict, sizeof *verdict);
    return failure;
}

difference_t course_difference(job_t job, trace_t *const *traces, size_t count,
                               const failure_t *there) {
    const failure_t alone = count > 1 ? run_alone(job, traces[count - 1]) : *there;
    if (same_outcome(&alone, there))
        return (difference_t){.depends_on_order = false};
    return (difference_t){.depends_on_order = true,
                          .global = carried_global(job, traces, count, &alone)};
}

char *describe_difference(difference_t difference) {
    static const char ORDER[] = "The result depends on the order of the traces. The course's "
                                "driver runs them all in one process";
    if (!difference.depends_on_order)
        return copy_text("The course's driver fills payloads with other bytes, and measures "
                         "utilization on a later run in which it fills none. So the allocator "
                         "reads memory that it never wrote, or has a global that mm_init does not "
                         "reset.");
    if (difference.global != NULL)
        return format("%s, and the global %s carries over, because mm_init does not reset it.",
                      ORDER, difference.global);
    return format("%s, so look for globals that mm_init does not reset, or for reads of what an "
                  "earlier trace left in the heap.",
                  ORDER);
}
