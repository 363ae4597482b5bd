#include "driver/check/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "driver/check/break_guard.h"
#include "driver/check/stack.h"
#include "memlib.h"
#include "support/clock.h"
#include "support/memory.h"
#include "support/messages.h"

enum { TICKS_PER_SECOND = 20, GRACE_SECONDS = 2 };

typedef struct {
    failure_t failure;
    volatile uint64_t heartbeats;
    bool finished;
} report_t;

static report_t *report; /* shared with the child */

/* The sanitizers end in abort, and leave faults to us, so that every death is seen here. */
const char *__asan_default_options(void);
const char *__asan_default_options(void) {
    return "abort_on_error=1:detect_leaks=0:handle_segv=0:allocator_may_return_null=1";
}

const char *__ubsan_default_options(void);
const char *__ubsan_default_options(void) {
    return "abort_on_error=1";
}

void *shared_allocate(size_t bytes) {
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        die("out of memory");
    return memory;
}

void shared_free(void *memory, size_t bytes) {
    munmap(memory, bytes);
}

void sandbox_heartbeat(void) {
    report->heartbeats++;
}

void sandbox_mute(bool muted) {
    static int sink = -1;
    static int out;
    static int err;
    if (sink < 0) {
        sink = open("/dev/null", O_WRONLY);
        out = dup(STDOUT_FILENO);
        err = dup(STDERR_FILENO);
    }
    fflush(stdout);
    dup2(muted ? sink : out, STDOUT_FILENO);
    dup2(muted ? sink : err, STDERR_FILENO);
}

void capture_heap(failure_t *failure) {
    failure->heap_start = (uintptr_t)mem_heap_lo();
    failure->heap_size = mem_heapsize();
    failure->heap_limit = mem_limit();
    failure->refused = mem_refused();
}

/* SIGALRM comes from the parent, which has already said why. */
static void on_signal(int signal, siginfo_t *info, void *context) {
    failure_t *failure = &report->failure;
    if (signal != SIGALRM) {
        failure->kind = FAIL_CRASH;
        failure->code = signal;
        failure->address = info->si_code > 0 ? (uintptr_t)info->si_addr : 0;
        if (signal == SIGSEGV && info->si_code == SI_KERNEL) /* not an address at all */
            failure->address = UINTPTR_MAX;
    }
    capture_heap(failure);
    /* A write past the break came first, and is the likelier cause. */
    const uintptr_t breach = failure->kind != FAIL_TIMEOUT ? guard_breach(&failure->damage) : 0;
    if (breach != 0) {
        failure->kind = FAIL_PAST_BREAK;
        failure->address = breach;
    } else {
        capture_stack(failure, context);
    }
    _exit(EXIT_FAILURE);
}

static void on_exit_call(int status, void *unused) {
    (void)unused;
    capture_heap(&report->failure);
    capture_stack(&report->failure, NULL);
    fflush(stdout);
    _exit(status);
}

static _Noreturn void run_child(task_t *task, const void *argument) {
    static char handler_stack[1 << 18]; /* endless recursion uses up the real one */
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGALRM};
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);
    const struct sigaction action = {.sa_sigaction = on_signal,
                                     .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
    on_exit(on_exit_call, NULL);
    setvbuf(stdout, NULL, _IONBF, 0); /* the last thing printed before a crash matters most */
    task(argument, &report->failure);
    report->finished = true;
    _exit(EXIT_SUCCESS);
}

/* An allocator that prints has to wait when its reader, such as a pager, does. */
static bool output_is_held_up(void) {
    struct pollfd outputs[] = {{STDOUT_FILENO, POLLOUT, 0}, {STDERR_FILENO, POLLOUT, 0}};
    return poll(outputs, COUNT_OF(outputs), 0) < (int)COUNT_OF(outputs);
}

/* Waits for the child, and stops it if it hangs. Silence is counted in ticks, not by the clock, so
 * that a run that was suspended is not accused. */
static int supervise(pid_t child, const sigset_t *child_signal, limits_t limits) {
    const struct timespec tick = {.tv_nsec = 1000000000 / TICKS_PER_SECOND};
    uint64_t heartbeats = 0;
    double silent_ticks = 0;
    int ticks_since_stop = -1;
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        if (sigtimedwait(child_signal, NULL, &tick) >= 0 || errno != EAGAIN)
            continue;
        silent_ticks = report->heartbeats == heartbeats ? silent_ticks + !output_is_held_up() : 0;
        heartbeats = report->heartbeats;
        const bool late = limits.deadline != 0 && seconds_now() > limits.deadline;
        const bool hung =
            limits.hang_seconds != 0 && silent_ticks >= limits.hang_seconds * TICKS_PER_SECOND;
        if (ticks_since_stop < 0 && (late || hung)) {
            report->failure.kind = hung ? FAIL_HANG : FAIL_TIMEOUT;
            report->failure.time_limit = limits.hang_seconds;
            kill(child, SIGALRM);
            ticks_since_stop = 0;
        } else if (ticks_since_stop >= 0 && ++ticks_since_stop > GRACE_SECONDS * TICKS_PER_SECOND) {
            kill(child, SIGKILL);
        }
    }
    return status;
}

static void run_in_child(task_t *task, const void *argument, limits_t limits) {
    sigset_t child_signal;
    sigset_t before;
    sigemptyset(&child_signal);
    sigaddset(&child_signal, SIGCHLD);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &child_signal, &before);
    fflush(NULL);
    const pid_t child = fork();
    if (child < 0)
        die("cannot start a process: %s", strerror(errno));
    if (child == 0)
        run_child(task, argument);
    const int status = supervise(child, &child_signal, limits);
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (!report->finished && report->failure.kind == FAIL_NONE) {
        report->failure.kind = WIFEXITED(status) ? FAIL_EXIT : FAIL_CRASH;
        report->failure.code = WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status);
    }
}

failure_t sandbox_run(task_t *task, const void *argument, limits_t limits) {
    if (report == NULL) {
        report = shared_allocate(sizeof *report);
        stack_prepare();
    }
    *report = (report_t){.failure = {.op = NO_OP, .noticed_at = NO_OP}};
    if (limits.deadline != 0 && seconds_now() > limits.deadline)
        report->failure.kind = FAIL_TIMEOUT;
    else if (limits.in_process)
        task(argument, &report->failure);
    else
        run_in_child(task, argument, limits);
    return report->failure;
}
