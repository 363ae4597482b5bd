#include "driver/check/confine.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

/* From the kernel's headers, which musl's compiler does not have. */
typedef struct {
    uint16_t code;
    uint8_t if_true, if_false; /* how many instructions to skip */
    uint32_t operand;
} instruction_t;

enum { LOAD = 0x20, AND = 0x54, IF_EQUAL = 0x15, RETURN = 0x06, FILTER_MODE = 2 };
enum { AT_NUMBER = 0, AT_MACHINE = 4, AT_ARGUMENTS = 16, ALLOW = 0x7fff0000, FAIL_WITH = 0x50000 };

#ifdef __aarch64__
static const uint32_t THIS_MACHINE = 0xc00000b7;
#else
static const uint32_t THIS_MACHINE = 0xc000003e;
#endif

enum { CLONE3 = 435, WRITING = O_ACCMODE | O_CREAT | O_TRUNC };

/* A call is allowed if one of its arguments, masked, has this value. */
typedef struct {
    uint32_t call, argument, mask, value;
} permit_t;

static const uint32_t HARMLESS[] = {
    SYS_read,
    SYS_pread64,
    SYS_readv,
    SYS_write,
    SYS_writev,
    SYS_lseek,
    SYS_close,
    SYS_dup,
    SYS_dup3,
    SYS_fstat,
    SYS_newfstatat,
    SYS_getcwd,
    SYS_readlinkat,
    SYS_mmap,
    SYS_munmap,
    SYS_mremap,
    SYS_mprotect,
    SYS_madvise,
    SYS_brk,
    SYS_futex,
    SYS_set_robust_list,
    SYS_rseq,
    SYS_sched_yield,
    SYS_sched_getaffinity,
    SYS_rt_sigaction,
    SYS_rt_sigprocmask,
    SYS_rt_sigreturn,
    SYS_sigaltstack,
    SYS_restart_syscall,
    SYS_clock_gettime,
    SYS_gettimeofday,
    SYS_nanosleep,
    SYS_clock_nanosleep,
    SYS_getrusage,
    SYS_times,
    SYS_getpid,
    SYS_gettid,
    SYS_getrandom,
    SYS_sysinfo,
    SYS_exit,
    SYS_exit_group,
#ifdef SYS_dup2
    SYS_dup2,
    SYS_stat,
    SYS_readlink,
#endif
};

bool confine(void) {
    const uint32_t self = (uint32_t)getpid();
    const permit_t permits[] = {
        {SYS_openat, 2, WRITING, 0},       {SYS_clone, 0, CLONE_THREAD, CLONE_THREAD},
        {SYS_kill, 0, UINT32_MAX, self},   {SYS_tkill, 0, UINT32_MAX, self},
        {SYS_tgkill, 0, UINT32_MAX, self},
#ifdef SYS_open
        {SYS_open, 1, WRITING, 0},
#endif
    };
    /* A filter cannot see clone3's flags, and libc falls back only if that seems not to exist. */
    instruction_t program[256] = {
        {LOAD, 0, 0, AT_MACHINE},          {IF_EQUAL, 1, 0, THIS_MACHINE},
        {RETURN, 0, 0, FAIL_WITH | EPERM}, {LOAD, 0, 0, AT_NUMBER},
        {IF_EQUAL, 0, 1, CLONE3},          {RETURN, 0, 0, FAIL_WITH | ENOSYS},
    };
    instruction_t *next = program + 6;
    for (size_t i = 0; i < COUNT_OF(HARMLESS); i++) {
        *next++ = (instruction_t){IF_EQUAL, 0, 1, HARMLESS[i]};
        *next++ = (instruction_t){RETURN, 0, 0, ALLOW};
    }
    for (const permit_t *permit = permits; permit < permits + COUNT_OF(permits); permit++) {
        *next++ = (instruction_t){LOAD, 0, 0, AT_NUMBER};
        *next++ = (instruction_t){IF_EQUAL, 0, 4, permit->call};
        *next++ = (instruction_t){LOAD, 0, 0, AT_ARGUMENTS + 8 * permit->argument};
        *next++ = (instruction_t){AND, 0, 0, permit->mask};
        *next++ = (instruction_t){IF_EQUAL, 0, 1, permit->value};
        *next++ = (instruction_t){RETURN, 0, 0, ALLOW};
    }
    *next++ = (instruction_t){RETURN, 0, 0, FAIL_WITH | EPERM};
    const struct {
        unsigned short length;
        const instruction_t *program;
    } filter = {(unsigned short)(next - program), program};
    return prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0 &&
           prctl(PR_SET_SECCOMP, (long)FILTER_MODE, &filter) == 0;
}

bool can_confine(void) {
    const pid_t child = fork();
    if (child == 0)
        _exit(!confine());
    int status = 1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}
