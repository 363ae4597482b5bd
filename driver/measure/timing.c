#include "driver/measure/timing.h"

#include <malloc.h>

#include "driver/check/break_guard.h"
#include "memlib.h"
#include "support/statistics.h"

enum { STEADY_SAMPLES = 8, LATENCY_RUNS = 5 };

/* A tiny trace repeats until a sample is long enough for the clock. */
static const double SAMPLE_SECONDS = 200e-6;
static const double SHORTEST_RUN_SECONDS = 1e-8; /* a coarse clock may say 0 */

/* Some allocators take a dozen runs to warm up. So sampling goes on until STEADY_SAMPLES in a row
 * bring no real gain, or until patience ends. */
static const double REAL_GAIN = 0.99;
static const double PATIENCE_SECONDS = 0.3;
static const double BRIEF_PATIENCE_SECONDS = 0.003; /* since the last gain */

/* A run this long gains next to nothing from a warm heap, and is not repeated. */
static const double VERY_LONG_SECONDS = 2;

static void map_fresh_heap(const job_t *job) {
    if (job->allocator->backing == ON_MEMLIB) {
        mem_reserve(mem_limit(), (uintptr_t)mem_heap_lo());
        guard_raise(GUARD_PAGES);
    }
}

static bool start_heap(const job_t *job) {
    if (job->settings->cold && !job->settings->spares_unmapping)
        map_fresh_heap(job);
    mem_reset_brk();
    return job->allocator->calls.init();
}

/* Aligned, so that its own speed does not depend on where the linker puts it. */
__attribute__((noinline, aligned(64))) static bool run_once(const job_t *job, void **blocks) {
    const entry_points_t calls = job->allocator->calls;
    const op_t *end = job->trace->ops + job->trace->op_count;
    if (!start_heap(job))
        return false;
    for (const op_t *op = job->trace->ops; op < end; op++)
        perform(&calls, op, blocks);
    return true;
}

/* An allocator that gives up would be fast. Each block's last result is still in `blocks`. */
static bool gave_null(const trace_t *trace, void **blocks) {
    SCOPED bool *null = allocate(trace->slot_count, sizeof *null);
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++)
        if (op->kind != OP_FREE)
            null[op->slot] = op->size != 0 && blocks[op->slot] == NULL;
    return memchr(null, true, trace->slot_count) != NULL;
}

/* Only memlib's heap can be reset. Any other must be given back the blocks that a trace leaves. */
static bool leaves_blocks(const job_t *job) {
    return job->allocator->backing != ON_MEMLIB && job->trace->live != 0;
}

static void free_leftovers(const job_t *job, void **blocks) {
    for (size_t slot = 0; leaves_blocks(job) && slot < job->trace->slot_count; slot++)
        if (job->trace->sizes[slot] != 0)
            job->allocator->calls.release(blocks[slot]);
}

/* What has to happen between runs, and is not timed. */
static bool needs_tidying(const job_t *job) {
    return leaves_blocks(job) || job->settings->spares_unmapping;
}

static void tidy(const job_t *job, void **blocks) {
    free_leftovers(job, blocks);
    if (job->settings->spares_unmapping)
        map_fresh_heap(job);
}

static double sample(const job_t *job, void **blocks, size_t runs, failure_t *failure) {
    double (*const now)(void) = job->settings->clock;
    double total = 0;
    double start = now();
    for (size_t run = 0; run < runs; run++) {
        if (!run_once(job, blocks))
            failure->kind = FAIL_INIT;
        if (needs_tidying(job)) {
            total += now() - start;
            tidy(job, blocks);
            start = now();
        }
    }
    return (needs_tidying(job) ? total : now() - start) / (double)runs;
}

/* Whatever the driver has used and freed goes back to the system first. */
static double first_run_of_process(const job_t *job, void **blocks, failure_t *failure) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    explicit_bzero(blocks, job->trace->slot_count * sizeof *blocks); /* its faults are ours */
    return sample(job, blocks, 1, failure);
}

static double best_of_many_runs(const job_t *job, void **blocks, failure_t *failure) {
    double best = sample(job, blocks, 1, failure); /* this one warms the heap */
    const double start = job->settings->clock();
    double last_gain = start;
    int steady = 0; /* samples in a row with no real gain */
    while (steady < STEADY_SAMPLES && best < VERY_LONG_SECONDS) {
        const size_t runs = (size_t)(SAMPLE_SECONDS / fmax(best, SHORTEST_RUN_SECONDS)) + 1;
        const double time = sample(job, blocks, runs, failure);
        const double now = job->settings->clock();
        steady++;
        if (time < best * REAL_GAIN) {
            steady = 0;
            last_gain = now - time; /* so a run that outlasts brief patience is not repeated */
        }
        best = fmin(best, time);
        if (now - start > PATIENCE_SECONDS ||
            (job->settings->brief && now - last_gain > BRIEF_PATIENCE_SECONDS))
            break;
    }
    return best;
}

double time_trace_here(const job_t *job, failure_t *failure) {
    SCOPED void **blocks = allocate(job->trace->slot_count, sizeof(void *));
    const double seconds = is_cold_only_once(job) ? first_run_of_process(job, blocks, failure)
                                                  : best_of_many_runs(job, blocks, failure);
    if (failure->kind == FAIL_NONE && gave_null(job->trace, blocks))
        failure->kind = FAIL_NULL;
    return seconds;
}

/* What reading the clock adds to a measurement, taken the same way as one. */
static double clock_cost(void) {
    double costs[1001];
    for (size_t i = 0; i < COUNT_OF(costs); i++) {
        costs[i] = INFINITY;
        for (int run = 0; run < LATENCY_RUNS; run++) {
            const double start = seconds_now();
            costs[i] = fmin(costs[i], seconds_now() - start);
        }
    }
    return median(costs, COUNT_OF(costs));
}

static void measure_latency_here(const job_t *job, latency_t *latency) {
    const size_t count = job->trace->op_count;
    SCOPED void **blocks = allocate(job->trace->slot_count, sizeof(void *));
    SCOPED double *times = allocate(count, sizeof *times);
    for (int run = 0; run < LATENCY_RUNS; run++) {
        start_heap(job);
        for (size_t i = 0; i < count; i++) {
            const double start = seconds_now();
            perform(&job->allocator->calls, &job->trace->ops[i], blocks);
            const double time = seconds_now() - start;
            times[i] = run == 0 ? time : fmin(times[i], time);
            sandbox_heartbeat();
        }
        tidy(job, blocks);
    }
    for (size_t i = 0; i < count; i++)
        if (times[i] > times[latency->worst_op])
            latency->worst_op = i;
    qsort(times, count, sizeof *times, compare_doubles);
    const double cost = clock_cost();
    latency->measured = true;
    latency->median = fmax(times[count / 2] - cost, 0) * 1e9;
    latency->p999 = fmax(times[count - 1 - count / 1000] - cost, 0) * 1e9;
    latency->worst = fmax(times[count - 1] - cost, 0) * 1e9;
}

/* What a sandboxed measurement is asked for, and what it finds. */
typedef struct {
    const trace_t *const *traces;
    size_t count;
    bool of_latency;
    latency_t latency;
    double seconds[];
} measurement_t;

static void measuring_task(const job_t *job, const connection_t *allocator, void *shared,
                           failure_t *failure) {
    measurement_t *measurement = shared;
    allocator_t loaded = *job->allocator;
    loaded.calls = allocator->calls;
    failure->pass = PASS_TIMING;
    sandbox_drop_output(true);
    for (size_t i = 0; i < measurement->count && failure->kind == FAIL_NONE; i++) {
        const job_t here = {
            .allocator = &loaded, .trace = measurement->traces[i], .settings = job->settings};
        sandbox_heartbeat();
        if (measurement->of_latency)
            measure_latency_here(&here, &measurement->latency);
        else
            measurement->seconds[i] = time_trace_here(&here, failure);
    }
}

failure_t time_traces(job_t job, const trace_t *const *traces, size_t count, double *seconds) {
    const size_t bytes = sizeof(measurement_t) + count * sizeof(double);
    measurement_t *shared = shared_allocate(bytes);
    shared->traces = traces;
    shared->count = count;
    job.trace = traces[0];
    for (size_t i = 1; i < count; i++) { /* the heap has to suit them all */
        const job_t other = job_on(job, traces[i]);
        if (job_heap_limit(&other) > job_heap_limit(&job))
            job = other;
    }
    const failure_t failure = job_run(&job, measuring_task, shared);
    memcpy(seconds, shared->seconds, count * sizeof(double));
    shared_free(shared, bytes);
    return failure;
}

failure_t time_trace(const job_t *job, double *seconds) {
    failure_t failure = {.kind = FAIL_NONE};
    *seconds = INFINITY;
    for (int i = 0; i < processes_for(job) && failure.kind == FAIL_NONE; i++) {
        double time = 0;
        failure = time_traces(*job, &job->trace, 1, &time);
        *seconds = fmin(*seconds, time);
    }
    return failure;
}

failure_t measure_latency(const job_t *job, latency_t *latency) {
    measurement_t *shared = shared_allocate(sizeof *shared);
    *shared = (measurement_t){.traces = &job->trace, .count = 1, .of_latency = true};
    const failure_t failure = job_run(job, measuring_task, shared);
    *latency = shared->latency;
    shared_free(shared, sizeof *shared);
    return failure;
}
