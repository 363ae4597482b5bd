/* What happens when the program hands back something that it does not own. */
#ifndef SEGFIT_TC_MISUSE_H
#define SEGFIT_TC_MISUSE_H

static const char DOUBLE_FREE[] = "double free";
static const char INVALID_POINTER[] = "invalid pointer: not from this allocator, or already freed";

/* Prints a line to standard error and aborts. */
__attribute__((cold)) _Noreturn void tc_abort(const char *problem, const void *block);

#endif
