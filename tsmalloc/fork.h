/* Holds both locks across fork, in the way that support/fork_order.h explains. */
#pragma once

/* Registers the handlers, the first time that it is called. */
void ts_watch_forks(void);
