/* Where memory comes from: the real break (source_sbrk.c) or memlib's (source_memlib.c). */
#pragma once

#include <stddef.h>

/* Raises the break and returns the old one, or NULL if that is refused. */
char *ts_source_extend(size_t bytes);

/* Two ways to pay now for the pages of a new range, all of which are about to be written. The first
 * asks the kernel for them at once. The second writes to each, and so takes whatever faults remain:
 * all of them on an old kernel, and the hypervisor's in a virtual machine. */
void ts_source_populate(char *start, size_t bytes);
void ts_source_touch(char *start, size_t bytes);
