#include <errno.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "tcmalloc/os/os.h"

/* From the kernel's interface, whose headers not every C library brings. */
enum { MEMBARRIER_FENCE = 1 << 3, MEMBARRIER_REGISTER = 1 << 4 };

static bool membarrier(int command) {
    const int saved_errno = errno;
    const bool done = syscall(SYS_membarrier, command, 0, 0) == 0;
    errno = saved_errno;
    return done;
}

/* Registering is instant while there is one thread, and takes milliseconds later. */
void tc_os_init(void) {
    membarrier(MEMBARRIER_REGISTER);
}

bool tc_os_fence_all_threads(void) {
    return membarrier(MEMBARRIER_FENCE);
}

uint64_t tc_os_milliseconds(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

/* A lifeline is a robust mutex. Where there are none it is a plain one, and is never cut. */
void tc_lifeline_hold(lifeline_t *lifeline) {
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    if (pthread_mutex_init(lifeline, &robust) != 0)
        pthread_mutex_init(lifeline, NULL);
    pthread_mutexattr_destroy(&robust);
    (void)pthread_mutex_trylock(lifeline); /* unlike a lock, this has no place in any lock order */
}

void tc_lifeline_drop(lifeline_t *lifeline) {
    pthread_mutex_unlock(lifeline);
    pthread_mutex_destroy(lifeline);
}

bool tc_lifeline_is_cut(lifeline_t *lifeline) {
    if (pthread_mutex_trylock(lifeline) != EOWNERDEAD)
        return false;
    pthread_mutex_consistent(lifeline);
    tc_lifeline_drop(lifeline);
    return true;
}
