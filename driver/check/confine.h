/* A seccomp filter for code that is being graded. */
#pragma once

#include "support/common.h"

/* From now on, this process can compute, read files and write to what it has open. A file that it
 * opens for writing is /dev/null, so a debug log does no harm and meets no error. Any other system
 * call fails with EPERM. False if the kernel refuses the filter. */
bool confine(void);

/* Tries that in another process. */
bool can_confine(void);
