/* System calls, made directly. A tool may wrap libc's mmap or madvise and allocate in its wrapper,
 * which would then wait for a lock that its own thread holds.
 *
 * A hardened service is killed for a call outside systemd's set @system-service, so the allocator
 * makes none. docs/tcmalloc.md lists those that it does make. */
#ifndef SEGFIT_TC_KERNEL_H
#define SEGFIT_TC_KERNEL_H

#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tcmalloc/base/base.h"

typedef uintptr_t arguments_t[6];

/* As in the kernel, failure is a negated error number. errno is kept, because free must keep it. */
static inline long kernel_call(long number, const arguments_t with) {
    const int saved_errno = errno;
    long result = syscall(number, with[0], with[1], with[2], with[3], with[4], with[5]);
    if (result == -1)
        result = -errno;
    errno = saved_errno;
    return result;
}

static inline bool kernel_advise(char *start, size_t bytes, unsigned advice) {
    return kernel_call(SYS_madvise, (arguments_t){(uintptr_t)start, bytes, advice}) == 0;
}

#endif
