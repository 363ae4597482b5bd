#include "driver/class/marking.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

/* Timing has to wait for the slowest check, so several submissions a core are checked first. */
enum { BATCH_PER_CORE = 8 };

/* Counting accesses is slower than checking, and is given up after this long. */
static const double COUNTING_SECONDS = 60;

static const int INTERRUPTIONS[] = {SIGINT, SIGTERM, SIGHUP};
static struct sigaction usual_actions[COUNT_OF(INTERRUPTIONS)];
static volatile sig_atomic_t interruption;

static void on_interruption(int signal) {
    interruption = signal;
}

static void catch_interruptions(void) {
    for (size_t i = 0; i < COUNT_OF(INTERRUPTIONS); i++)
        if (sigaction(INTERRUPTIONS[i], NULL, &usual_actions[i]) == 0 &&
            usual_actions[i].sa_handler != SIG_IGN)
            sigaction(INTERRUPTIONS[i],
                      &(struct sigaction){.sa_handler = on_interruption, .sa_flags = SA_RESTART},
                      NULL);
}

static void release_interruptions(void) {
    for (size_t i = 0; i < COUNT_OF(INTERRUPTIONS); i++)
        sigaction(INTERRUPTIONS[i], &usual_actions[i], NULL);
}

/* ---- In a submission's process ---- */

/* To the coordinator. One byte asks for the machine, and one byte back grants it. The last message
 * is the grade. */
static int own_line;

static void wait_for_turn(void) {
    char byte = 0;
    if (write(own_line, &byte, 1) != 1 || read(own_line, &byte, 1) != 1)
        exit(EXIT_FAILURE);
}

/* A profile counts only if every trace could be counted. */
static void count_and_wait(entry_t *entry, const plan_t *plan) {
    settings_t settings = plan->settings;
    settings.limits.deadline = seconds_now() + COUNTING_SECONDS;
    const profile_t *profile = profile_take(entry->run, &settings);
    entry->profile = seconds_now() < settings.limits.deadline ? profile : NULL;
    wait_for_turn();
}

static _Noreturn void run_marker(const class_t *class, size_t index, int line) {
    release_interruptions();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    const int nowhere = open("/dev/null", O_RDWR);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        dup2(nowhere, stream);
    own_line = dup(line); /* a low number, so that each sandbox closes it */
    close(line);
    submission_t *submission = &class->download.submissions[index];
    const allocator_t *allocator = submission_build(submission, class->grading.rules);
    const entry_t entry = allocator != NULL
                              ? grading_run(&class->grading, allocator, NULL, count_and_wait)
                              : (entry_t){0};
    const grade_t grade = allocator != NULL ? grade_of_run(&entry) : grade_of_unbuilt(submission);
    exit(write(own_line, &grade, sizeof grade) < 0);
}

/* ---- In the coordinator ---- */

typedef enum { FINISHED, CHECKING, WAITING, TIMING } stage_t;

typedef struct {
    stage_t stage;
    size_t index;
    pid_t process;
    int line;
} marker_t;

typedef struct {
    class_t *class;
    marker_t markers[BATCH_PER_CORE * MOST_CORES];
    size_t count;           /* in this batch */
    size_t started, graded; /* in the whole class */
} batch_t;

static size_t count_at(const batch_t *batch, stage_t stage) {
    size_t count = 0;
    for (size_t i = 0; i < batch->count; i++)
        count += batch->markers[i].stage == stage;
    return count;
}

static void start_next(batch_t *batch) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        die("cannot make a socket: %s", strerror(errno));
    marker_t *marker = &batch->markers[batch->count++];
    *marker = (marker_t){CHECKING, batch->started++, .line = ends[0]};
    fflush(NULL);
    if ((marker->process = fork()) < 0)
        die("cannot start a process: %s", strerror(errno));
    if (marker->process == 0) {
        for (size_t i = 0; i < batch->count; i++)
            if (batch->markers[i].stage != FINISHED)
                close(batch->markers[i].line);
        run_marker(batch->class, marker->index, ends[1]);
    }
    close(ends[1]);
}

static void finish(batch_t *batch, marker_t *marker) {
    close(marker->line);
    waitpid(marker->process, NULL, 0);
    marker->stage = FINISHED;
    grade_t *grade = &batch->class->grades[marker->index];
    if (interruption != 0) { /* which may be what ended its allocator */
        grade->status = GRADE_PENDING;
        return;
    }
    if (grade->status == GRADE_PENDING)
        *grade = grade_without_run(
            GRADE_NOT_GRADED,
            "the driver stopped early: run it on this submission alone to see why");
    batch->graded++;
    batch->class->on_graded(batch->class, marker->index);
}

/* Waits a moment for the markers that are at work to ask for their turn, or to end. */
static void hear_news(batch_t *batch) {
    struct pollfd lines[COUNT_OF(batch->markers)];
    for (size_t i = 0; i < batch->count; i++) {
        const marker_t *marker = &batch->markers[i];
        const bool at_work = marker->stage == CHECKING || marker->stage == TIMING;
        lines[i] = (struct pollfd){at_work ? marker->line : -1, POLLIN, 0};
        if (at_work)
            progress("Graded %zu of %zu; now %s", batch->graded, batch->class->download.count,
                     marker->stage == CHECKING ? "checking" : "timing");
    }
    if (poll(lines, batch->count, 500) <= 0)
        return;
    for (size_t i = 0; i < batch->count; i++) {
        grade_t grade;
        const ssize_t length = lines[i].revents != 0 ? read(lines[i].fd, &grade, sizeof grade) : 0;
        if (length == sizeof grade)
            batch->class->grades[batch->markers[i].index] = grade;
        if (length == 1)
            batch->markers[i].stage = WAITING;
        else if (lines[i].revents != 0)
            finish(batch, &batch->markers[i]);
    }
}

static bool can_take_more(const batch_t *batch, size_t cores) {
    return batch->count < BATCH_PER_CORE * cores && batch->started < batch->class->download.count;
}

static void check_batch(batch_t *batch) {
    const size_t cores = count_cores();
    batch->count = 0;
    do {
        while (count_at(batch, CHECKING) < cores && can_take_more(batch, cores))
            start_next(batch);
        hear_news(batch);
    } while (interruption == 0 && (count_at(batch, CHECKING) > 0 || can_take_more(batch, cores)));
}

static void time_batch(batch_t *batch) {
    for (marker_t *marker = batch->markers;
         marker < batch->markers + batch->count && interruption == 0; marker++) {
        if (marker->stage != WAITING)
            continue;
        marker->stage = TIMING;
        send(marker->line, "", 1, MSG_NOSIGNAL);
        while (marker->stage == TIMING && interruption == 0)
            hear_news(batch);
    }
}

int mark_class(class_t *class) {
    batch_t batch = {.class = class};
    class->grades = allocate(class->download.count, sizeof(grade_t));
    signal(SIGCHLD, SIG_DFL);
    catch_interruptions();
    while (batch.started < class->download.count && interruption == 0) {
        check_batch(&batch);
        time_batch(&batch);
    }
    for (marker_t *marker = batch.markers; marker < batch.markers + batch.count; marker++) {
        if (marker->stage != FINISHED) {
            kill(marker->process, SIGTERM);
            finish(&batch, marker);
        }
    }
    release_interruptions();
    progress_clear();
    return interruption;
}
