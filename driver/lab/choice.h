/* Which file of a folder is the allocator that its course would test. */
#pragma once

#include "driver/lab/makefile.h"

/* With neither a source nor a problem, the folder has nothing to do with the lab. */
typedef struct {
    char *source;
    const char *reason; /* why that one, where it is not simply the mm.c; or NULL */
    char *problem;      /* the folder is a lab's, but has no allocator to run, or has several */
} choice_t;

choice_t choose_source(const char *folder, const makefile_t *makefile);
void choice_free(choice_t *choice);
