/* What a program tells its user on standard error, and how it exits. */
#pragma once

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

enum exit_status { EXIT_ALL_VALID = 0, EXIT_ALLOCATOR_WRONG = 1, EXIT_BAD_INPUT = 2 };

/* Both print "PROGRAM: message" on standard error; die then exits with EXIT_BAD_INPUT. */
_Noreturn void die(const char *pattern, ...) PRINTF_LIKE(1);
void notice(const char *pattern, ...) PRINTF_LIKE(1);

/* Has die hand its message to `listener` too, for a process whose standard error nobody reads. */
void on_dying(void (*listener)(const char *message));

/* Rewrites the status line, if standard error is a terminal. */
void progress(const char *pattern, ...) PRINTF_LIKE(1);
void progress_clear(void);
