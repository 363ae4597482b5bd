/* A seccomp filter for code that is being graded. */
#pragma once

#include "support/common.h"

/* From now on, this process can compute, read files and write to what it has open. Any other system
 * call fails with EPERM. False if the kernel refuses the filter. */
bool confine(void);

/* Tries that in another process. */
bool can_confine(void);
