#include "support/cores.h"

#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/messages.h"
#include "support/numbers.h"

/* Work on one core takes a few processes at a time, and a class keeps some more of them waiting. */
enum { PROCESSES_PER_CORE = 24 };

enum { MOMENT_MICROSECONDS = 1000 };

size_t count_cores(void) {
    cpu_set_t cores;
    struct rlimit processes;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0 || getrlimit(RLIMIT_NPROC, &processes) != 0)
        return 1;
    const uint64_t affordable = max_u64(processes.rlim_cur / PROCESSES_PER_CORE, 1);
    return min_u64(min_u64((uint64_t)CPU_COUNT(&cores), affordable), MOST_CORES);
}

static cpu_set_t allowed_cores;

void stay_on_this_core(void) {
    const int core = sched_getcpu();
    if (core < 0 || sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) != 0)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET((size_t)core, &one);
    sched_setaffinity(0, sizeof one, &one);
}

void use_every_core(void) {
    sched_setaffinity(0, sizeof allowed_cores, &allowed_cores);
}

void *shared_allocate(size_t bytes) {
    void *memory = mmap(NULL, max_u64(bytes, 1), PROT_READ | PROT_WRITE,
                        MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
        die("out of memory");
    return memory;
}

void shared_free(void *memory, size_t bytes) {
    munmap(memory, max_u64(bytes, 1));
}

static _Noreturn void work_and_exit(atomic_size_t *next, size_t count, shared_work_t *work,
                                    void *context) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (;;) {
        const size_t index = atomic_fetch_add(next, 1);
        if (index >= count)
            _exit(EXIT_SUCCESS);
        if (!work(context, index))
            atomic_store(next, count);
    }
}

crew_t crew_start(size_t count, size_t cores, shared_work_t *work, void *context) {
    crew_t crew = {.next = shared_allocate(sizeof *crew.next)};
    signal(SIGCHLD, SIG_DFL);
    fflush(NULL);
    while (crew.count < min_u64(cores, count) && !crew.has_failed) {
        const pid_t worker = fork();
        if (worker == 0)
            work_and_exit(crew.next, count, work, context);
        if (worker > 0)
            crew.workers[crew.count++] = worker;
        else
            crew.has_failed = true;
    }
    return crew;
}

/* Returns how many have yet to end. `how` is for waitpid. */
static size_t collect_workers(crew_t *crew, int how) {
    size_t working = 0;
    for (pid_t *worker = crew->workers; worker < crew->workers + crew->count; worker++) {
        if (*worker == 0)
            continue;
        int status = EXIT_FAILURE;
        if (waitpid(*worker, &status, how) == 0) {
            working++;
            continue;
        }
        crew->has_failed |= status != 0;
        *worker = 0;
    }
    return working;
}

bool crew_is_working(crew_t *crew) {
    if (collect_workers(crew, WNOHANG) == 0)
        return false;
    usleep(MOMENT_MICROSECONDS);
    return true;
}

void crew_finish(crew_t *crew) {
    collect_workers(crew, 0);
    if (crew->next != NULL)
        shared_free(crew->next, sizeof *crew->next);
    crew->next = NULL;
}
