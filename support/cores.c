#include "support/cores.h"

#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/messages.h"
#include "support/numbers.h"

size_t count_cores(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0
               ? min_u64((uint64_t)CPU_COUNT(&cores), MOST_CORES)
               : 1;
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

void share_out(size_t count, size_t cores, bool (*work)(void *context, size_t index),
               void *context) {
    atomic_size_t *next = shared_allocate(sizeof *next);
    pid_t workers[MOST_CORES];
    const size_t worker_count = min_u64(cores, count);
    signal(SIGCHLD, SIG_DFL);
    fflush(NULL);
    for (size_t i = 0; i < worker_count; i++) {
        if ((workers[i] = fork()) != 0)
            continue;
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        for (size_t index; (index = (*next)++) < count;)
            if (!work(context, index))
                *next = count;
        _exit(0);
    }
    for (size_t i = 0; i < worker_count; i++)
        if (workers[i] > 0)
            waitpid(workers[i], NULL, 0);
    shared_free(next, sizeof *next);
}
