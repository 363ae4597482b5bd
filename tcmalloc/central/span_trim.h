/* Gives the OS the free pages inside small spans, so that one live object pins one page and not a
 * whole span. The objects stay on their central list: nothing is stored in them. These keep errno.
 */
#ifndef SEGFIT_TC_SPAN_TRIM_H
#define SEGFIT_TC_SPAN_TRIM_H

#include "tcmalloc/base/base.h"

/* Trims every span, and returns the number of pages. */
size_t tc_trim_all_spans(void);

/* Trims the classes that have had much lying free all through the period that has just ended. */
void tc_trim_idle_spans(void);

#endif
