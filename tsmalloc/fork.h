/* Holds both locks across fork, in the way that support/fork_order.h explains. */
#ifndef SEGFIT_TS_FORK_H
#define SEGFIT_TS_FORK_H

/* Registers the handlers, the first time that it is called. */
void ts_watch_forks(void);

#endif
