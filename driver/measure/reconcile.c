#include "driver/measure/reconcile.h"

/* If the time ran out before our replay got to an operation, the course's may know the line. */
static const failure_t *own_failure(const failure_t *ours, const course_verdict_t *courses) {
    const bool never_began = ours->kind == FAIL_TIMEOUT && ours->op == NO_OP;
    return never_began && courses->failure.kind == FAIL_TIMEOUT ? &courses->failure : ours;
}

/* A failure in either replay counts. Ours comes first, since it can say more about the cause. The
 * course's heap is the one that is scored. Where the course's replay never got to a trace, ours
 * speaks for both. */
ruling_t reconcile(const job_t *job, const own_verdict_t *ours, const course_verdict_t *courses) {
    const failure_t *own = own_failure(&ours->failure, courses);
    const failure_t *course = courses->reached ? &courses->failure : own;
    ruling_t ruling = {
        .status = VALID,
        .heap_size = course->high_water,
        .course_passes = course->kind == FAIL_NONE && own->kind != FAIL_TIMEOUT,
        .course_heap_size = courses->reached ? course->heap_size : own->high_water,
    };
    if (own->kind != FAIL_NONE)
        ruling.failure = own;
    else if (course->kind != FAIL_NONE)
        ruling.failure = course;

    if (ruling.failure != NULL) {
        ruling.unfairness = job_unfairness(job, ruling.failure);
        ruling.status = ruling.unfairness == FAIR ? FAILED : SKIPPED;
    }
    const bool is_comparable =
        own->kind == FAIL_NONE && course->kind != FAIL_TIMEOUT && ruling.status != SKIPPED;
    ruling.course_differs =
        is_comparable && (course->kind != FAIL_NONE || course->high_water != own->high_water);
    return ruling;
}
