/* Companions: the other .c files that an allocator needs. */
#pragma once

#include "driver/compile/parts.h"

/* As with a library, a file is linked only if it defines something that is still missing. That
 * leaves out the handout's own driver, whatever its files are called. */
void add_companions(parts_t *parts);
