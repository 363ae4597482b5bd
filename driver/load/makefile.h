/* How a handout builds its driver, read from the commands that `make -n` prints. */
#pragma once

#include "support/common.h"

typedef struct {
    char *path;          /* NULL if the folder has none, or if make could not answer */
    char *problem;       /* in that second case, why not */
    int bits;            /* 32 if it passes -m32, and otherwise 64 */
    bool builds_the_lab; /* so that the flags below are all that the course passes */
    bool uses_clang, uses_gcc;
    strings_t allocators; /* the paths of the driver's sources that define an allocator */
    strings_t flags; /* for that: those that can change what the code means or how fast it is */
    strings_t driver_flags; /* the same for mdriver.c, which is what reads config.h */
    strings_t sources;      /* the paths of all the driver's sources */
} makefile_t;

/* Even a dry run can write, so make runs in a copy of the folder. The answer is kept. */
const makefile_t *makefile_ask(const char *folder);

/* For grading: from now on, any folder but the working one seems to have no Makefile. */
void makefile_distrust_others(void);
