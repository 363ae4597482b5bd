/* What happens when the program hands back something that it does not own. */
#ifndef SEGFIT_TC_MISUSE_H
#define SEGFIT_TC_MISUSE_H

/* Each prints a line to standard error and aborts. */
__attribute__((cold)) _Noreturn void tc_abort_double_free(const void *block);
__attribute__((cold)) _Noreturn void tc_abort_invalid_pointer(const void *block);

#endif
