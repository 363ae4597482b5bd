#include "driver/check/write_catcher.h"

#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "driver/check/stack.h"
#include "memlib.h"

#ifdef __x86_64__

enum { TRAP_FLAG = 0x100 };

static struct {
    const volatile uint8_t *byte;
    uint8_t value, before;
    failure_t *failure;
    char *page;
    size_t page_size;
    struct sigaction old_fault, old_trap;
} wire;

static void allow_writes(bool allowed) {
    mprotect(wire.page, wire.page_size, allowed ? PROT_READ | PROT_WRITE : PROT_READ);
}

static void on_fault(int signal, siginfo_t *info, void *context) {
    if ((uintptr_t)info->si_addr - (uintptr_t)wire.page >= wire.page_size) {
        sigaction(signal, &wire.old_fault, NULL); /* a real fault, which will now repeat */
        return;
    }
    wire.before = *wire.byte;
    allow_writes(true);
    ((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL] |= TRAP_FLAG;
}

static void on_step(int signal, siginfo_t *info, void *context) {
    (void)signal;
    (void)info;
    ((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL] &= ~TRAP_FLAG;
    if (*wire.byte == wire.value && wire.before != wire.value) {
        capture_stack(wire.failure, context);
        wire.failure->frames[0]--; /* the write is the instruction just done */
    }
    allow_writes(false);
}

void catcher_arm(uintptr_t address, uint8_t value, failure_t *failure) {
    wire.byte = (const uint8_t *)address;
    wire.value = value;
    wire.failure = failure;
    wire.page_size = mem_pagesize();
    wire.page = (char *)(address - address % wire.page_size);
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigaction(SIGSEGV, &action, &wire.old_fault);
    action.sa_sigaction = on_step;
    sigaction(SIGTRAP, &action, &wire.old_trap);
    allow_writes(false);
}

void catcher_disarm(void) {
    allow_writes(true);
    sigaction(SIGSEGV, &wire.old_fault, NULL);
    sigaction(SIGTRAP, &wire.old_trap, NULL);
    wire.failure = NULL;
}

void catcher_refresh(void) {
    if (wire.failure != NULL)
        allow_writes(false);
}

#else

void catcher_arm(uintptr_t address, uint8_t value, failure_t *failure) {
    (void)address;
    (void)value;
    (void)failure;
}

void catcher_disarm(void) {}

void catcher_refresh(void) {}

#endif
