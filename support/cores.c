#include "support/cores.h"

#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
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

size_t count_cores(void) {
    cpu_set_t cores;
    struct rlimit processes;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0 || getrlimit(RLIMIT_NPROC, &processes) != 0)
        return 1;
    const uint64_t affordable = max_u64(processes.rlim_cur / PROCESSES_PER_CORE, 1);
    return min_u64(min_u64((uint64_t)CPU_COUNT(&cores), affordable), MOST_CORES);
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

/* `next` is the first index that nobody has taken. */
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

bool share_out(size_t count, size_t cores, shared_work_t *work, void *context) {
    atomic_size_t *next = shared_allocate(sizeof *next);
    pid_t workers[MOST_CORES];
    const size_t worker_count = min_u64(cores, count);
    signal(SIGCHLD, SIG_DFL);
    fflush(NULL);
    for (size_t i = 0; i < worker_count; i++) {
        workers[i] = fork();
        if (workers[i] == 0)
            work_and_exit(next, count, work, context);
    }
    bool all_well = true;
    for (size_t i = 0; i < worker_count; i++) {
        int status = EXIT_FAILURE;
        if (workers[i] > 0)
            waitpid(workers[i], &status, 0);
        all_well &= status == 0;
    }
    shared_free(next, sizeof *next);
    return all_well;
}
