/* Holds every lock across fork, in the way that support/fork_order.h explains. */
#ifndef SEGFIT_TC_FORK_H
#define SEGFIT_TC_FORK_H

/* Registers the handlers, the first time that it is called. */
void tc_watch_forks(void);

/* The first of the handlers. */
void tc_before_fork(void);

#endif
