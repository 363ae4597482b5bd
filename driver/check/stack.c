#include "driver/check/stack.h"

#include <ucontext.h>

/* musl has no unwinder, so there only the innermost frame is known. */
#if __has_include(<execinfo.h>)
#include <execinfo.h>
#else
static int backtrace(void **stack, int most) {
    (void)stack, (void)most;
    return 0;
}
#endif

void stack_prepare(void) {
    void *unused = NULL;
    backtrace(&unused, 1);
}

uintptr_t interrupted_at(const void *context) {
#if defined(__x86_64__)
    return (uintptr_t)((const ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
#elif defined(__aarch64__)
    return ((const ucontext_t *)context)->uc_mcontext.pc;
#else
    (void)context;
    return 0;
#endif
}

void capture_stack(failure_t *failure, uintptr_t innermost) {
    /* Unwinding a smashed stack can itself fault, so the surest frame is stored first. */
    failure->frames[0] = innermost;
    failure->frame_count = 1;
    void *stack[MAX_FRAMES];
    const int depth = backtrace(stack, MAX_FRAMES);
    int first = 0;
    for (int i = 0; i < depth; i++)
        if ((uintptr_t)stack[i] - innermost <= 1 && first == 0)
            first = i + 1;
    /* A return address lies just past its call. */
    for (int i = first; i < depth && failure->frame_count < MAX_FRAMES; i++)
        failure->frames[failure->frame_count++] = (uintptr_t)stack[i] - 1;
}
