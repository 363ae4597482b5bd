/* Each lane's inbox: the large blocks that it allocated and another lane has freed.
 *
 * A block that stayed with the thread that freed it would be of no use to a thread that only
 * frees, and would have to go round by the page heap to one that only allocates. An inbox is a
 * stack that is only ever popped whole, so it needs no lock. */
#ifndef SEGFIT_TC_INBOX_H
#define SEGFIT_TC_INBOX_H

#include "tcmalloc/base/span.h"

/* In all inboxes. It rises before a push and falls after a pop. */
extern TC_INTERNAL _Atomic size_t tc_inbox_pages;

/* Sends a span to its lane, or to the page heap if too much is waiting. */
void tc_inbox_post(span_t *span);

/* Empties an inbox, and returns its spans as a chain. */
span_t *tc_inbox_collect(size_t lane);

/* Gives the page heap whatever nobody has collected. */
void tc_inbox_flush_all(void);

#endif
