#include "driver/class/grading/worker.h"

#include <fcntl.h>

#include "driver/audit/audit.h"
#include "driver/class/grading/terms.h"
#include "driver/profile/profile.h"

/* Counting accesses and auditing are slower than checking, and are given up after this long. */
static const double COUNTING_SECONDS = 60;
static const double AUDITING_SECONDS = 120;

/* What is measured besides the score, while no submission is being timed. */
typedef struct {
    const class_t *class;
    double accesses_per_op, checker;
} extras_t;

static int coordinator;

static void send_grade(const grade_t *grade) {
    if (write(coordinator, grade, sizeof *grade) < 0)
        exit(EXIT_FAILURE);
}

static void send_trouble(const char *message) {
    const grade_t grade = grade_without_run(GRADE_NOT_GRADED, message);
    send_grade(&grade);
}

static void wait_for_turn(void) {
    char byte = 0;
    if (write(coordinator, &byte, 1) != 1 || read(coordinator, &byte, 1) != 1)
        exit(EXIT_FAILURE);
}

/* The count stands only if every trace could be counted. */
static double count_accesses(const run_t *run, settings_t settings) {
    settings.limits.deadline = seconds_now() + COUNTING_SECONDS;
    profile_t *profile = profile_take(run, &settings);
    const bool is_whole = profile != NULL && seconds_now() < settings.limits.deadline;
    const double count = is_whole ? accesses_per_op(profile->total) : NAN;
    profile_destroy(profile);
    return count;
}

static double audit_checker(const run_t *run, plan_t plan) {
    plan.settings.limits.deadline = seconds_now() + AUDITING_SECONDS;
    audit_t *audit = audit_allocator(run->allocator, &plan);
    const double share = share_caught(audit);
    audit_destroy(audit);
    return share;
}

static void measure_extras_and_wait(void *context, const run_t *run) {
    extras_t *extras = context;
    const plan_t *plan = &extras->class->terms.plan;
    extras->accesses_per_op = count_accesses(run, plan->settings);
    if (extras->class->audits)
        extras->checker = audit_checker(run, *plan);
    wait_for_turn();
}

static grade_t grade_submission(submission_t *submission, const class_t *class) {
    const allocator_t *allocator = submission_build(submission, class->rules);
    if (allocator == NULL)
        return grade_of_unbuilt(submission);
    extras_t extras = {.class = class, .accesses_per_op = NAN, .checker = NAN};
    const observer_t observer = {.before_timing = measure_extras_and_wait, .context = &extras};
    assessment_t assessment = assess(&allocator, 1, &class->terms, &observer);
    grade_t grade = grade_of_run(assessment.runs, assessment.cards);
    if (grade.status == GRADE_OK)
        grade.accesses_per_op = extras.accesses_per_op;
    grade.checker = extras.checker;
    assessment_free(&assessment);
    return grade;
}

void worker_main(class_t *class, size_t index, int socket) {
    const int nowhere = open("/dev/null", O_RDWR);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        dup2(nowhere, stream);
    coordinator = dup(socket); /* a low number, so that each sandbox closes it */
    close(socket);
    on_dying(send_trouble);
    const grade_t grade = grade_submission(&class->download.submissions[index], class);
    send_grade(&grade);
    exit(EXIT_SUCCESS);
}
