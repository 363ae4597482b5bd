/* Where memory comes from: the real break (source_sbrk.c) or memlib's (source_memlib.c). */
#ifndef SEGFIT_TS_SOURCE_H
#define SEGFIT_TS_SOURCE_H

#include <stddef.h>

/* Raises the break and returns the old one, or NULL if that is refused. */
char *ts_source_extend(size_t bytes);

/* A hint that every page of a new range is about to be written. */
void ts_source_prefault(char *start, size_t bytes);

#endif
