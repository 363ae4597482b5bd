#include "driver/measure/run.h"

#include "driver/check/failure_message.h"

run_t run_create(const allocator_t *allocator, suite_t suite) {
    return (run_t){allocator, suite, .results = allocate(suite.count, sizeof(result_t))};
}

void run_destroy(run_t *run) {
    for (size_t i = 0; i <= run->suite.count; i++) {
        const result_t *result = i < run->suite.count ? &run->results[i] : &run->calloc_check;
        free(result->message);
        free(result->shrink);
        free(result->why);
        if (result->placements != NULL)
            shared_free(result->placements, run->suite.traces[i]->op_count * sizeof(placement_t));
    }
    free(run->results);
    free(run->difference);
}

bool record_failure(const job_t *job, failure_t failure, result_t *result) {
    if (failure.kind == FAIL_NONE)
        return false;
    result->status = failure.stricter ? VALID : FAILED;
    result->course_passes &= failure.stricter;
    result->failure = failure;
    result->message = describe_failure(job, &failure);
    result->shrink = shrink_command(job, &failure);
    result->why = why_command(job, &failure);
    return result->status == FAILED;
}

size_t count_results(const run_t *run, status_t status) {
    size_t count = 0;
    for (size_t i = 0; i < run->suite.count; i++)
        count += run->results[i].status == status;
    return count;
}

bool any_timed_out(const run_t *runs, size_t count) {
    for (const run_t *run = runs; run < runs + count; run++)
        for (size_t i = 0; i < run->suite.count; i++)
            if (run->results[i].failure.kind == FAIL_TIMEOUT)
                return true;
    return false;
}

const result_t *stricter_result(const run_t *run) {
    for (size_t i = 0; i < run->suite.count; i++)
        if (run->results[i].failure.stricter)
            return &run->results[i];
    return NULL;
}

const result_t *first_failure(const run_t *run, const trace_t **trace) {
    const result_t *found = stricter_result(run);
    for (size_t i = run->suite.count; i-- > 0;)
        found = run->results[i].status == FAILED ? &run->results[i] : found;
    *trace = found != NULL ? run->suite.traces[found - run->results] : run->calloc_trace;
    return found == NULL && run->calloc_check.status == FAILED ? &run->calloc_check : found;
}
