/* The allocators that are linked into the driver. */
#pragma once

#include "driver/compile/allocator.h"

/* NULL if there is none of this name. */
const allocator_t *allocator_builtin(const char *name);
