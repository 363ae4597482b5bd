#include "driver/check/confine.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <ucontext.h>

/* ---- From the kernel's headers, which musl's compiler does not have ---- */

typedef struct {
    uint16_t code;
    uint8_t skip_if_true, skip_if_false;
    uint32_t operand;
} instruction_t;

enum { LOAD = 0x20, AND = 0x54, IF_EQUAL = 0x15, RETURN = 0x06, FILTER_MODE = 2 };
enum { AT_NUMBER = 0, AT_MACHINE = 4, AT_ARGUMENTS = 16 };
enum { ALLOW = 0x7fff0000, FAIL_WITH = 0x50000, SUCCEED_IDLY = FAIL_WITH, TRAP = 0x30000 };
enum { CLONE3 = 435 };

#ifdef __aarch64__
static const uint32_t THIS_MACHINE = 0xc00000b7;
#else
static const uint32_t THIS_MACHINE = 0xc000003e;
#endif

/* ---- The rules ---- */

enum { WRITING = O_ACCMODE | O_CREAT | O_TRUNC };

/* What a call gets if one of its arguments, masked, has this value. A mask of 0 fits any. */
typedef struct {
    uint32_t call, argument, mask, value, action;
} rule_t;

static const uint32_t HARMLESS[] = {
    SYS_read,          SYS_pread64,
    SYS_readv,         SYS_write,
    SYS_pwrite64,      SYS_writev,
    SYS_lseek,         SYS_close,
    SYS_fsync,         SYS_fdatasync,
    SYS_dup,           SYS_dup3,
    SYS_fstat,         SYS_newfstatat,
    SYS_getcwd,        SYS_readlinkat,
    SYS_mmap,          SYS_munmap,
    SYS_mremap,        SYS_mprotect,
    SYS_madvise,       SYS_brk,
    SYS_futex,         SYS_set_robust_list,
    SYS_rseq,          SYS_sched_getaffinity,
    SYS_sched_yield,   SYS_rt_sigaction,
    SYS_sigaltstack,   SYS_rt_sigprocmask,
    SYS_rt_sigreturn,  SYS_restart_syscall,
    SYS_clock_gettime, SYS_gettimeofday,
    SYS_nanosleep,     SYS_clock_nanosleep,
    SYS_getrusage,     SYS_times,
    SYS_getpid,        SYS_gettid,
    SYS_getrandom,     SYS_sysinfo,
    SYS_exit,          SYS_exit_group,
#ifdef SYS_dup2
    SYS_dup2,          SYS_stat,
    SYS_readlink,
#endif
};

typedef struct {
    instruction_t items[256];
    unsigned short count;
} program_t;

static void emit(program_t *program, uint16_t code, uint32_t operand) {
    program->items[program->count++] = (instruction_t){.code = code, .operand = operand};
}

static void skip_unless_equal(program_t *program, uint32_t value, uint8_t count) {
    program->items[program->count++] =
        (instruction_t){.code = IF_EQUAL, .skip_if_false = count, .operand = value};
}

static void emit_rule(program_t *program, rule_t rule) {
    emit(program, LOAD, AT_NUMBER);
    skip_unless_equal(program, rule.call, 4);
    emit(program, LOAD, AT_ARGUMENTS + (uint32_t)sizeof(uint64_t) * rule.argument);
    emit(program, AND, rule.mask);
    skip_unless_equal(program, rule.value, 1);
    emit(program, RETURN, rule.action);
}

/* The first rule that fits decides. */
static void emit_rules(program_t *program, uint32_t nowhere) {
    const uint32_t self = (uint32_t)getpid();
    const rule_t rules[] = {
        /* A filter cannot see clone3's flags, and libc falls back only if it seems not to exist. */
        {.call = CLONE3, .action = FAIL_WITH | ENOSYS},
        {.call = SYS_clone, .mask = CLONE_THREAD, .value = CLONE_THREAD, .action = ALLOW},
        {.call = SYS_kill, .mask = UINT32_MAX, .value = self, .action = ALLOW},
        {.call = SYS_tkill, .mask = UINT32_MAX, .value = self, .action = ALLOW},
        {.call = SYS_tgkill, .mask = UINT32_MAX, .value = self, .action = ALLOW},
        {.call = SYS_fcntl, .argument = 1, .mask = UINT32_MAX, .value = F_GETFL, .action = ALLOW},
        {.call = SYS_fcntl, .mask = UINT32_MAX, .value = nowhere, .action = SUCCEED_IDLY},
        {.call = SYS_close, .mask = UINT32_MAX, .value = nowhere, .action = SUCCEED_IDLY},
        {.call = SYS_openat, .argument = 2, .mask = WRITING, .value = 0, .action = ALLOW},
        {.call = SYS_openat, .action = TRAP},
#ifdef SYS_open
        {.call = SYS_open, .argument = 1, .mask = WRITING, .value = 0, .action = ALLOW},
        {.call = SYS_open, .action = TRAP},
        {.call = SYS_creat, .action = TRAP},
#endif
    };
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        emit_rule(program, rules[i]);
}

static void write_program(program_t *program, uint32_t nowhere) {
    emit(program, LOAD, AT_MACHINE);
    program->items[program->count++] =
        (instruction_t){.code = IF_EQUAL, .skip_if_true = 1, .operand = THIS_MACHINE};
    emit(program, RETURN, FAIL_WITH | EPERM);
    emit_rules(program, nowhere);
    emit(program, LOAD, AT_NUMBER);
    for (size_t i = 0; i < COUNT_OF(HARMLESS); i++) {
        skip_unless_equal(program, HARMLESS[i], 1);
        emit(program, RETURN, ALLOW);
    }
    emit(program, RETURN, FAIL_WITH | EPERM);
}

/* ---- Files that are opened for writing ---- */

/* They all share this descriptor, which cannot be closed. So a log that mm_init opens in each of
 * thousands of runs never uses the descriptors up. */
static int nowhere;

static void answer_open(int signal, siginfo_t *info, void *context) {
    (void)signal, (void)info;
#ifdef __aarch64__
    ((ucontext_t *)context)->uc_mcontext.regs[0] = (unsigned)nowhere;
#else
    ((ucontext_t *)context)->uc_mcontext.gregs[REG_RAX] = nowhere;
#endif
}

bool confine(void) {
    nowhere = open("/dev/null", O_RDWR);
    sigaction(SIGSYS, &(struct sigaction){.sa_sigaction = answer_open, .sa_flags = SA_SIGINFO},
              NULL);
    program_t program = {0};
    write_program(&program, (uint32_t)nowhere);
    const struct {
        unsigned short length;
        const instruction_t *instructions;
    } filter = {.length = program.count, .instructions = program.items};
    return prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0 &&
           prctl(PR_SET_SECCOMP, (long)FILTER_MODE, &filter) == 0;
}

bool can_confine(void) {
    const pid_t child = fork();
    if (child == 0)
        _exit(confine() ? EXIT_SUCCESS : EXIT_FAILURE);
    int status = EXIT_FAILURE;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}
