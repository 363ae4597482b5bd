/* Stands in for a handout's mm.h. The driver defines one SEGFIT_FAMILY_ macro. */
#ifndef SEGFIT_MM_H
#define SEGFIT_MM_H

#include <stdio.h>

void *mm_malloc(size_t size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t size);

#if defined(SEGFIT_FAMILY_CLASSIC) || defined(SEGFIT_FAMILY_VT)
typedef struct {
    char *teamname;
    char *name1, *id1;
    char *name2, *id2;
} team_t;

extern team_t team;

#ifdef SEGFIT_WITH_RANGES
typedef struct range_t {
    char *lo, *hi;
    struct range_t *next;
} range_t;

int mm_init(range_t **ranges);
void mm_exit(void);
#else
int mm_init(void);
#endif

#elif defined(SEGFIT_FAMILY_2012)
int mm_init(void);
void *mm_calloc(size_t count, size_t size);
void mm_checkheap(int verbose);

#else
#include <stdbool.h>

bool mm_init(void);
void *mm_calloc(size_t count, size_t size);
bool mm_checkheap(int line);
#endif

#endif
