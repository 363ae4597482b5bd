/* Which file of a folder is the allocator that its course would test. */
#pragma once

#include "support/common.h"

typedef struct {
    char *source;       /* NULL if the folder holds no allocator, or if there is a problem */
    const char *reason; /* why that one, where it is not simply the mm.c */
    char *problem;      /* it holds one that cannot be run, or several */
} choice_t;

choice_t choose_source(const char *folder);

/* Whether a file comes with a handout as an example, and is nobody's work. */
bool is_starter(const char *path);
