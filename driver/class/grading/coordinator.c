#include "driver/class/grading/coordinator.h"

#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "driver/class/grading/worker.h"

/* Timing has to wait for the slowest check, so several submissions a core are checked first. */
enum { BATCH_PER_CORE = 8 };

enum { POLL_MILLISECONDS = 500 };

/* ---- Interruptions ---- */

static const int INTERRUPTIONS[] = {SIGINT, SIGTERM, SIGHUP};
static struct sigaction usual_actions[COUNT_OF(INTERRUPTIONS)];
static volatile sig_atomic_t interruption;

static void on_interruption(int signal) {
    interruption = signal;
}

static void catch_interruptions(void) {
    const struct sigaction action = {.sa_handler = on_interruption, .sa_flags = SA_RESTART};
    for (size_t i = 0; i < COUNT_OF(INTERRUPTIONS); i++)
        if (sigaction(INTERRUPTIONS[i], NULL, &usual_actions[i]) == 0 &&
            usual_actions[i].sa_handler != SIG_IGN)
            sigaction(INTERRUPTIONS[i], &action, NULL);
}

static void release_interruptions(void) {
    for (size_t i = 0; i < COUNT_OF(INTERRUPTIONS); i++)
        sigaction(INTERRUPTIONS[i], &usual_actions[i], NULL);
}

/* ---- Workers ---- */

typedef enum { FINISHED, CHECKING, WAITING, TIMING } stage_t;

typedef struct {
    stage_t stage;
    size_t index; /* of its submission */
    pid_t process;
    int socket;
} worker_t;

typedef struct {
    class_t *class;
    grade_listener_t listener;
    worker_t workers[BATCH_PER_CORE * MOST_CORES];
    size_t count;           /* in this batch */
    size_t started, graded; /* in the whole class */
} batch_t;

static size_t count_at(const batch_t *batch, stage_t stage) {
    size_t count = 0;
    for (size_t i = 0; i < batch->count; i++)
        if (batch->workers[i].stage == stage)
            count++;
    return count;
}

static _Noreturn void become_worker(const batch_t *batch, size_t index, int socket) {
    for (size_t i = 0; i < batch->count; i++)
        if (batch->workers[i].stage != FINISHED)
            close(batch->workers[i].socket);
    release_interruptions();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    worker_main(batch->class, index, socket);
}

static void start_next(batch_t *batch) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        die("cannot make a socket: %s", strerror(errno));
    worker_t *worker = &batch->workers[batch->count++];
    *worker = (worker_t){.stage = CHECKING, .index = batch->started++, .socket = ends[0]};
    fflush(NULL);
    worker->process = fork();
    if (worker->process < 0)
        die("cannot start a process: %s", strerror(errno));
    if (worker->process == 0)
        become_worker(batch, worker->index, ends[1]);
    close(ends[1]);
}

static void finish(batch_t *batch, worker_t *worker) {
    close(worker->socket);
    waitpid(worker->process, NULL, 0);
    worker->stage = FINISHED;
    grade_t *grade = &batch->class->grades[worker->index];
    if (interruption != 0) { /* which may be what ended its allocator */
        grade->status = GRADE_PENDING;
        return;
    }
    if (grade->status == GRADE_PENDING)
        *grade = grade_without_run(
            GRADE_NOT_GRADED,
            "the driver stopped early: run it on this submission alone to see why");
    batch->graded++;
    batch->listener.hear(batch->listener.context, batch->class, worker->index);
}

static void take_message(batch_t *batch, worker_t *worker) {
    grade_t grade;
    const ssize_t length = read(worker->socket, &grade, sizeof grade);
    if (length == 1) {
        worker->stage = WAITING;
        return;
    }
    if (length == sizeof grade)
        batch->class->grades[worker->index] = grade;
    finish(batch, worker);
}

/* Waits a moment for the workers that are busy to ask for their turn, or to end. */
static void hear_news(batch_t *batch) {
    struct pollfd sockets[COUNT_OF(batch->workers)];
    for (size_t i = 0; i < batch->count; i++) {
        const worker_t *worker = &batch->workers[i];
        const bool is_busy = worker->stage == CHECKING || worker->stage == TIMING;
        sockets[i] = (struct pollfd){.fd = is_busy ? worker->socket : -1, .events = POLLIN};
    }
    progress("Graded %zu of %zu; now %s", batch->graded, batch->class->download.count,
             count_at(batch, TIMING) > 0 ? "timing" : "checking");
    if (poll(sockets, batch->count, POLL_MILLISECONDS) <= 0)
        return;
    for (size_t i = 0; i < batch->count; i++)
        if (sockets[i].revents != 0)
            take_message(batch, &batch->workers[i]);
}

/* ---- Batches ---- */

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
    for (size_t i = 0; i < batch->count && interruption == 0; i++) {
        worker_t *worker = &batch->workers[i];
        if (worker->stage != WAITING)
            continue;
        worker->stage = TIMING;
        send(worker->socket, "", 1, MSG_NOSIGNAL);
        while (worker->stage == TIMING && interruption == 0)
            hear_news(batch);
    }
}

static void stop_batch(batch_t *batch) {
    for (worker_t *worker = batch->workers; worker < batch->workers + batch->count; worker++) {
        if (worker->stage != FINISHED) {
            kill(worker->process, SIGTERM);
            finish(batch, worker);
        }
    }
}

int grade_everyone(class_t *class, grade_listener_t listener) {
    batch_t batch = {.class = class, .listener = listener};
    signal(SIGCHLD, SIG_DFL);
    catch_interruptions();
    while (batch.started < class->download.count && interruption == 0) {
        check_batch(&batch);
        time_batch(&batch);
    }
    stop_batch(&batch);
    release_interruptions();
    progress_clear();
    return interruption;
}
