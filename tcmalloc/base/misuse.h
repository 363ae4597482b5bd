/* What happens when the program hands back something that it does not own. */
#ifndef SEGFIT_TC_MISUSE_H
#define SEGFIT_TC_MISUSE_H

/* Each prints a line to standard error and aborts. */
__attribute__((cold)) _Noreturn void tc_abort_double_free(const void *block);
__attribute__((cold)) _Noreturn void tc_abort_invalid_pointer(const void *block);
__attribute__((cold)) _Noreturn void tc_abort_use_after_free(const void *block);

/* operator new has failed, in a program that has no way to throw std::bad_alloc. */
__attribute__((cold)) _Noreturn void tc_abort_cannot_throw(void);

/* The allocator's own misuse of a lock, which only a DEBUG build looks for. */
__attribute__((cold)) _Noreturn void tc_abort_unlocked(const void *lock);

#endif
