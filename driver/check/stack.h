/* Records which functions were running when an allocator failed. */
#ifndef SEGFIT_STACK_H
#define SEGFIT_STACK_H

#include "driver/check/failure.h"

/* Call this before any signal: the first unwinding loads a library, which a handler must not do. */
void stack_prepare(void);

/* Records the stack that a signal's `context` interrupted or, if that is NULL, the present one. */
void capture_stack(failure_t *failure, const void *context);

#endif
