/* Three processes take part. The caller forks a warden, which forks the child that runs the task.
 * The warden times the child, adopts whatever the child starts, and kills it all when the child or
 * the caller ends. */
#include "driver/check/sandbox.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "driver/check/break_guard.h"
#include "driver/check/confine.h"
#include "driver/check/stack.h"
#include "memlib.h"

enum {
    CALLER_GONE = SIGUSR1,
    LOW_STACK_BYTES = 8 << 20,
    STACK_MOAT = 1 << 20,
    MOST_FILES_OPEN = 64
};

static const double LONGEST_TICK = 0.05;
static const double GRACE_SECONDS = 2;

/* A shorter limit than this could be a busy machine's doing, so it counts processor time alone. */
static const double SHORT_LIMIT = 0.5;

typedef struct {
    failure_t failure;
    volatile uint64_t heartbeats;
    bool began, finished; /* the task */
    int status;           /* the child's */
} report_t;

typedef struct {
    task_t *task;
    const void *argument;
    limits_t limits;
} request_t;

static report_t *report; /* shared by the three */

/* The sanitizers end in abort, and leave faults to us, so that every death is seen here. Looking
 * for leaks cannot be done under a debugger, so the tests ask for that themselves. */
const char *__asan_default_options(void);
const char *__asan_default_options(void) {
    return "abort_on_error=1:detect_leaks=0:handle_segv=0:allocator_may_return_null=1";
}

const char *__ubsan_default_options(void);
const char *__ubsan_default_options(void) {
    return "abort_on_error=1";
}

/* The number after a label in a process's status file, or 0. */
static pid_t related_process(const char *process, const char *label) {
    SCOPED char *path = format("%s/status", process);
    FILE *file = fopen(path, "re");
    char line[256];
    pid_t found = 0;
    while (file != NULL && fgets(line, sizeof line, file) != NULL)
        if (has_start(line, label))
            found = (pid_t)strtol(line + strlen(label), NULL, 10);
    if (file != NULL)
        fclose(file);
    return found;
}

bool under_debugger(void) {
    SCOPED char *path = format("/proc/%d/comm", (int)related_process("/proc/self", "TracerPid:"));
    SCOPED char *name = read_file(path, NULL);
    return name != NULL && (strstr(name, "gdb") != NULL || strstr(name, "lldb") != NULL);
}

/* ---- In the child ---- */

void sandbox_heartbeat(void) {
    report->heartbeats++;
}

void sandbox_drop_output(bool drops) {
    static int sink = -1;
    static int out;
    static int err;
    static bool is_dropping;
    if (drops == is_dropping)
        return;
    if (sink < 0) {
        sink = open("/dev/null", O_WRONLY);
        out = dup(STDOUT_FILENO);
        err = dup(STDERR_FILENO);
    }
    fflush(stdout);
    dup2(drops ? sink : out, STDOUT_FILENO);
    dup2(drops ? sink : err, STDERR_FILENO);
    is_dropping = drops;
}

void sandbox_give_up(const char *reason) {
    report->began = false;
    die("%s", reason);
}

void capture_heap(failure_t *failure) {
    failure->heap_start = (uintptr_t)mem_heap_lo();
    failure->heap_size = mem_heapsize();
    failure->heap_limit = mem_limit();
    failure->high_water = mem_high_water();
    failure->refused = mem_refused();
}

/* SIGALRM comes from the warden, which has already said why. */
static void on_signal(int signal, siginfo_t *info, void *context) {
    failure_t *failure = &report->failure;
    if (signal != SIGALRM || failure->kind == FAIL_NONE) {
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
        capture_stack(failure, interrupted_at(context));
    }
    _exit(EXIT_FAILURE);
}

/* The allocator's destructors are still to come, and have nothing to say about the run. */
static void on_exit_call(void) {
    capture_heap(&report->failure);
    capture_stack(&report->failure, 0);
    sandbox_drop_output(true);
}

static void *run_task(void *argument) {
    static char handler_stack[1 << 18]; /* endless recursion uses up the real one */
    const request_t *request = argument;
    if (!request->limits.in_process) {
        sigset_t none;
        sigemptyset(&none);
        sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);
        pthread_sigmask(SIG_SETMASK, &none, NULL);
    }
    report->began = true;
    request->task(request->argument, &report->failure);
    report->finished = true;
    if (!request->limits.in_process)
        _exit(EXIT_SUCCESS);
    return NULL;
}

/* A thread is the portable way to choose where a stack lies. */
static void run_on_low_stack(request_t *request) {
    const size_t size = STACK_MOAT + LOW_STACK_BYTES;
    char *moat = mmap((void *)LOW_STACK, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_attr_t attributes;
    pthread_t thread;
    if (moat != (char *)LOW_STACK ||
        mprotect(moat + STACK_MOAT, LOW_STACK_BYTES, PROT_READ | PROT_WRITE) != 0 ||
        pthread_attr_init(&attributes) != 0 ||
        pthread_attr_setstack(&attributes, moat + STACK_MOAT, LOW_STACK_BYTES) != 0 ||
        pthread_create(&thread, &attributes, run_task, request) != 0)
        die("cannot make a stack below 2 GiB for 32-bit code");
    pthread_join(thread, NULL);
    munmap(moat, size);
}

static void run_request(request_t *request) {
    if (request->limits.low_stack)
        run_on_low_stack(request);
    else
        run_task(request);
}

/* Nobody reads the pipe, so a write to it raises SIGPIPE. */
static void break_output(void) {
    int ends[2];
    signal(SIGPIPE, SIG_DFL);
    if (pipe(ends) != 0 || close(ends[0]) != 0 || dup2(ends[1], STDOUT_FILENO) < 0 ||
        dup2(ends[1], STDERR_FILENO) < 0)
        die("cannot make a pipe: %s", strerror(errno));
}

static void send_output_to(FILE *transcript) {
    if (dup2(fileno(transcript), STDOUT_FILENO) < 0 || dup2(STDOUT_FILENO, STDERR_FILENO) < 0)
        die("cannot redirect the allocator's output: %s", strerror(errno));
}

/* Without the filter, a debug log is a real file. Its writes then fail at the cap on its size. */
static void cut_off(void) {
    for (int file = STDERR_FILENO + 1; file < MOST_FILES_OPEN; file++)
        close(file);
    signal(SIGXFSZ, SIG_IGN);
    sandbox_drop_output(true); /* this opens /dev/null, while that can still be done */
    confine();
}

/* Signals are blocked until run_task, so they go to whichever thread runs that. */
static _Noreturn void run_child(request_t *request) {
    static const int signals[] = {SIGSEGV, SIGBUS,  SIGFPE,  SIGILL,
                                  SIGABRT, SIGTRAP, SIGALRM, SIGXFSZ};
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    caps_apply(request->limits.caps);
    if (request->limits.folder != NULL && chdir(request->limits.folder) != 0)
        die("cannot enter %s: %s", request->limits.folder, strerror(errno));
    const struct sigaction action = {.sa_sigaction = on_signal,
                                     .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
    if (request->limits.stops_at_output)
        break_output();
    if (request->limits.transcript != NULL)
        send_output_to(request->limits.transcript);
    if (request->limits.confined)
        cut_off();
    atexit(on_exit_call);
    setvbuf(stdout, NULL, _IONBF, 0); /* the last thing printed before a crash matters most */
    run_request(request);
    _exit(EXIT_FAILURE);
}

/* ---- In the warden ---- */

/* An allocator that prints has to wait when its reader, such as a pager, does. */
static bool output_is_held_up(void) {
    struct pollfd outputs[] = {{.fd = STDOUT_FILENO, .events = POLLOUT},
                               {.fd = STDERR_FILENO, .events = POLLOUT}};
    return poll(outputs, COUNT_OF(outputs), 0) < (int)COUNT_OF(outputs);
}

static double processor_seconds(pid_t process) {
    clockid_t clock;
    struct timespec used = {0};
    if (clock_getcpuclockid(process, &clock) == 0)
        clock_gettime(clock, &used);
    return (double)used.tv_sec + (double)used.tv_nsec * 1e-9;
}

typedef struct {
    uint64_t heartbeats;
    double seconds;      /* counted in ticks, so that a run that was suspended is not accused */
    double processor_at; /* the child's processor time at its last heartbeat */
} silence_t;

static bool has_hung(silence_t *silence, pid_t child, double tick, double limit) {
    if (report->heartbeats != silence->heartbeats)
        *silence =
            (silence_t){.heartbeats = report->heartbeats, .processor_at = processor_seconds(child)};
    else if (!output_is_held_up())
        silence->seconds += tick;
    return limit != 0 && silence->seconds >= limit &&
           (silence->seconds >= SHORT_LIMIT ||
            processor_seconds(child) - silence->processor_at >= limit);
}

static bool is_past(double deadline) {
    return deadline != 0 && seconds_now() > deadline;
}

static failure_kind_t reason_to_stop(silence_t *silence, pid_t child, double tick,
                                     limits_t limits) {
    if (has_hung(silence, child, tick, limits.hang_seconds))
        return FAIL_HANG;
    return is_past(limits.deadline) ? FAIL_TIMEOUT : FAIL_NONE;
}

/* Waits for the child, and stops it if it hangs. */
static void supervise(pid_t child, limits_t limits) {
    const double tick =
        limits.hang_seconds != 0 ? fmin(limits.hang_seconds / 4, LONGEST_TICK) : LONGEST_TICK;
    sigset_t news;
    sigemptyset(&news);
    sigaddset(&news, SIGCHLD);
    sigaddset(&news, CALLER_GONE);
    silence_t silence = {0};
    double grace = INFINITY; /* what is left of it, once the child has been told to stop */
    while (waitpid(child, &report->status, WNOHANG) == 0) {
        const int signal =
            sigtimedwait(&news, NULL, &(struct timespec){.tv_nsec = (long)(tick * 1e9)});
        const bool has_ticked = signal < 0;
        if (has_ticked)
            grace -= tick;
        if (signal == CALLER_GONE || grace < 0)
            kill(child, SIGKILL);
        if (!has_ticked || isfinite(grace))
            continue;
        const failure_kind_t kind = reason_to_stop(&silence, child, tick, limits);
        if (kind != FAIL_NONE) {
            report->failure.kind = kind;
            report->failure.time_limit = limits.hang_seconds;
            kill(child, SIGALRM);
            grace = GRACE_SECONDS;
        }
    }
}

/* Orphans become the warden's children, so killing those until none is left gets them all. */
static void kill_strays(void) {
    while (waitpid(-1, NULL, WNOHANG) >= 0) {
        SCOPED_LIST strings_t processes = {0};
        list_folder(&processes, "/proc");
        for (size_t i = 0; i < processes.count; i++) {
            const pid_t process = (pid_t)strtol(base_name(processes.items[i]), NULL, 10);
            if (process > 0 && related_process(processes.items[i], "PPid:") == getpid())
                kill(process, SIGKILL);
        }
    }
}

static _Noreturn void run_warden(request_t *request, pid_t caller) {
    prctl(PR_SET_PDEATHSIG, CALLER_GONE);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    const pid_t child = getppid() == caller ? fork() : -1;
    if (child == 0)
        run_child(request);
    if (child < 0)
        _exit(EXIT_FAILURE);
    supervise(child, request->limits);
    kill_strays();
    _exit(EXIT_SUCCESS);
}

/* ---- In the caller ---- */

static void run_in_child(request_t *request) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigdelset(&all, SIGTSTP); /* Ctrl-Z stops the warden's clock too */
    signal(SIGCHLD, SIG_DFL);
    fflush(NULL);
    const pid_t caller = getpid();
    sigprocmask(SIG_BLOCK, &all, &before);
    const pid_t warden = fork();
    if (warden == 0)
        run_warden(request, caller);
    sigprocmask(SIG_SETMASK, &before, NULL);
    int status = 0;
    while (warden > 0 && waitpid(warden, &status, 0) < 0 && errno == EINTR)
        continue;
    if (warden < 0 || (WIFEXITED(status) && WEXITSTATUS(status) != 0))
        die("cannot start a process: %s", strerror(EAGAIN));
    if (!report->began &&
        report->failure.kind != FAIL_TIMEOUT) /* so it is nobody's fault but ours */
        die("cannot set a process up for the allocator");
    if (status == 0) /* otherwise the warden was killed, and the child with it */
        status = report->status;
    if (!report->finished && report->failure.kind == FAIL_NONE) {
        report->failure.kind = WIFEXITED(status) ? FAIL_EXIT : FAIL_CRASH;
        report->failure.code = WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status);
    }
}

failure_t sandbox_run(task_t *task, const void *argument, limits_t limits) {
    request_t request = {.task = task, .argument = argument, .limits = limits};
    report_t *const outer = report;
    report = shared_allocate(sizeof *report);
    report->failure = (failure_t){.op = NO_OP, .noticed_at = NO_OP};
    stack_prepare();
    if (is_past(limits.deadline))
        report->failure.kind = FAIL_TIMEOUT;
    else if (limits.in_process)
        run_request(&request);
    else
        run_in_child(&request);
    const failure_t failure = report->failure;
    shared_free(report, sizeof *report);
    report = outer;
    return failure;
}
