/* A library that holds its mutex across fork, as POSIX advises, and allocates under that mutex. */
#ifndef SEGFIT_TESTS_GUARDED_H
#define SEGFIT_TESTS_GUARDED_H

#include <stdbool.h>

/* Forks while another thread holds the mutex. That thread calls `allocate` once the library's
 * handler has begun to wait for it. An alarm ends the process if the two deadlock. */
bool forks_while_guarded(void (*allocate)(void));

#endif
