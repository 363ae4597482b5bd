#include "driver/check/stack.h"

#include <execinfo.h>
#include <ucontext.h>

void stack_prepare(void) {
    void *unused = NULL;
    backtrace(&unused, 1);
}

static uintptr_t interrupted_at(const ucontext_t *context) {
#if defined(__x86_64__)
    return context != NULL ? (uintptr_t)context->uc_mcontext.gregs[REG_RIP] : 0;
#elif defined(__aarch64__)
    return context != NULL ? context->uc_mcontext.pc : 0;
#else
    (void)context;
    return 0;
#endif
}

void capture_stack(failure_t *failure, const void *context) {
    /* Unwinding a smashed stack can itself fault, so the surest frame is stored first. */
    const uintptr_t innermost = interrupted_at(context);
    failure->frames[0] = innermost;
    failure->frame_count = 1;
    void *stack[MAX_FRAMES];
    const int depth = backtrace(stack, MAX_FRAMES);
    int first = 0;
    for (int i = 0; i < depth; i++)
        if ((uintptr_t)stack[i] == innermost && first == 0)
            first = i + 1;
    /* A return address lies just past its call. */
    for (int i = first; i < depth && failure->frame_count < MAX_FRAMES; i++)
        failure->frames[failure->frame_count++] = (uintptr_t)stack[i] - 1;
}
