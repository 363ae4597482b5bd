#include "driver/measure/run.h"

#include "driver/check/failure_message.h"
#include "driver/check/next_command.h"

run_t run_create(const allocator_t *allocator, suite_t suite) {
    return (run_t){
        .allocator = allocator, .suite = suite, .results = allocate(suite.count, sizeof(result_t))};
}

static void forget_words(result_t *result) {
    replace_text(&result->message, NULL);
    replace_text(&result->warning, NULL);
    replace_text(&result->shrink, NULL);
    replace_text(&result->why, NULL);
}

void run_destroy(run_t *run) {
    for (size_t i = 0; i < run->suite.count; i++) {
        result_t *result = &run->results[i];
        forget_words(result);
        if (result->placements != NULL)
            shared_free(result->placements, run->suite.traces[i]->op_count * sizeof(placement_t));
    }
    forget_words(&run->calloc_check);
    free(run->results);
    free(run->difference);
}

/* ---- Filling a result in ---- */

static void put_into_words(const job_t *job, const failure_t *failure, result_t *result) {
    SCOPED char *account = failure_account(job, failure);
    forget_words(result);
    result->failure = *failure;
    result->message = format("ERROR%s", account);
    result->warning = format("Warning%s", account);
    result->shrink = shrink_command(job, failure);
    result->why = why_command(job, failure);
}

void record_failure(const job_t *job, const failure_t *failure, result_t *result) {
    if (failure->kind == FAIL_NONE)
        return;
    result->status = FAILED;
    put_into_words(job, failure, result);
}

void record_warning(const job_t *job, const failure_t *warning, result_t *result) {
    if (warning->kind == FAIL_NONE)
        return;
    if (result->status == VALID) {
        put_into_words(job, warning, result);
        return;
    }
    failure_t earlier = *warning;
    earlier.stricter = false; /* whose words say that the trace passes */
    SCOPED char *account = failure_account(job, &earlier);
    add_text(&result->message,
             "\nWarning%s\n    This came first, when the memory past the break was guarded more "
             "closely than the\n    course does. It may be harmless, or it may be the cause of the "
             "error.",
             account);
}

void record_skip(result_t *result, char *reason) {
    result->status = SKIPPED;
    replace_text(&result->message, reason);
}

void tell_listener(const listener_t *listener, const run_t *run, size_t index) {
    if (listener != NULL && listener->hear != NULL)
        listener->hear(listener->context, run, run->suite.traces[index], &run->results[index]);
}

/* ---- Questions about a run ---- */

size_t count_results(const run_t *run, status_t status) {
    size_t count = 0;
    for (size_t i = 0; i < run->suite.count; i++)
        if (run->results[i].status == status)
            count++;
    return count;
}

const result_t *first_blocked_by(const run_t *run, obstacle_t obstacle) {
    for (size_t i = 0; i < run->suite.count; i++)
        if (run->results[i].obstacle == obstacle)
            return &run->results[i];
    return NULL;
}

bool any_timed_out(const run_t *runs, size_t count) {
    for (const run_t *run = runs; run < runs + count; run++)
        for (size_t i = 0; i < run->suite.count; i++)
            if (run->results[i].failure.kind == FAIL_TIMEOUT)
                return true;
    return false;
}

const result_t *first_error(const run_t *run) {
    for (size_t i = 0; i < run->suite.count; i++)
        if (run->results[i].status == FAILED)
            return &run->results[i];
    return NULL;
}

const result_t *stricter_result(const run_t *run) {
    for (size_t i = 0; i < run->suite.count; i++)
        if (run->results[i].failure.stricter)
            return &run->results[i];
    return NULL;
}

const result_t *first_failure(const run_t *run, const trace_t **trace) {
    const result_t *found = first_error(run) != NULL ? first_error(run) : stricter_result(run);
    if (found != NULL) {
        *trace = run->suite.traces[found - run->results];
        return found;
    }
    *trace = run->calloc_trace;
    return run->calloc_check.status == FAILED ? &run->calloc_check : NULL;
}
