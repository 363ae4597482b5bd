#include "driver/class/grading/worker.h"

#include <fcntl.h>

#include "driver/class/grading/terms.h"
#include "driver/profile/profile.h"

/* Counting accesses is slower than checking, and is given up after this long. */
static const double COUNTING_SECONDS = 60;

typedef struct {
    const settings_t *settings;
    double accesses_per_op;
} counting_t;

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
static void count_and_wait(void *context, const run_t *run) {
    counting_t *counting = context;
    settings_t settings = *counting->settings;
    settings.limits.deadline = seconds_now() + COUNTING_SECONDS;
    profile_t *profile = profile_take(run, &settings);
    if (profile != NULL && seconds_now() < settings.limits.deadline)
        counting->accesses_per_op = accesses_per_op(profile->total);
    profile_destroy(profile);
    wait_for_turn();
}

static grade_t grade_submission(submission_t *submission, const class_t *class) {
    const allocator_t *allocator = submission_build(submission, class->rules);
    if (allocator == NULL)
        return grade_of_unbuilt(submission);
    counting_t counting = {.settings = &class->terms.plan.settings, .accesses_per_op = NAN};
    const observer_t observer = {.before_timing = count_and_wait, .context = &counting};
    assessment_t assessment = assess(&allocator, 1, &class->terms, &observer);
    grade_t grade = grade_of_run(assessment.runs, assessment.cards);
    if (grade.status == GRADE_OK)
        grade.accesses_per_op = counting.accesses_per_op;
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
