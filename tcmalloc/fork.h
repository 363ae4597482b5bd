/* The child of a fork has only the thread that forked, so no other may hold a lock at that moment.
 *
 * The forking thread therefore takes every lock, and it must take them last. Any thread may be
 * waiting in malloc while it holds a lock of some other library, so whoever has ours must never
 * wait for that one. Handlers prepare in the reverse order of their registration: ours must be
 * registered first. */
#ifndef SEGFIT_TC_FORK_H
#define SEGFIT_TC_FORK_H

/* Registers the handlers, the first time that it is called. */
void tc_watch_forks(void);

#endif
