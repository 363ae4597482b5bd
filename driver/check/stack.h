/* Records which functions were running when an allocator failed. */
#pragma once

#include "driver/check/failure.h"

/* Call this before any signal: the first unwinding loads a library, which a handler must not do. */
void stack_prepare(void);

/* The instruction that a signal handler's `context` was at. */
uintptr_t interrupted_at(const void *context);

/* Records the present stack from this code address outward, or all of it if that is 0. */
void capture_stack(failure_t *failure, uintptr_t innermost);
