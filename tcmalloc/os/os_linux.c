#include <time.h>

#include "tcmalloc/base/kernel.h"
#include "tcmalloc/os/os.h"

/* From the kernel's interface, whose headers not every C library brings. */
enum { MEMBARRIER_FENCE = 1 << 3, MEMBARRIER_REGISTER = 1 << 4 };

/* Registering is instant while there is one thread, and takes milliseconds later. */
void tc_os_init(void) {
    kernel_call(SYS_membarrier, (arguments_t){MEMBARRIER_REGISTER});
}

bool tc_os_fence_all_threads(void) {
    return kernel_call(SYS_membarrier, (arguments_t){MEMBARRIER_FENCE}) == 0;
}

uint64_t tc_os_milliseconds(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

owner_t tc_os_caller(void) {
    return (owner_t){(uintptr_t)getpid(), (uintptr_t)kernel_call(SYS_gettid, (arguments_t){0})};
}

/* Signal 0 is never sent: it only asks whether the thread exists. */
bool tc_os_has_ended(owner_t owner) {
    return owner.process == (uintptr_t)getpid() &&
           kernel_call(SYS_tgkill, (arguments_t){owner.process, owner.thread, 0}) == -ESRCH;
}
