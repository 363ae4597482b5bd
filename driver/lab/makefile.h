/* How a handout builds its driver, read from the commands that `make -n` prints. */
#pragma once

#include "support/common.h"

typedef enum { COMPILER_UNNAMED, COMPILER_GCC, COMPILER_CLANG } compiler_kind_t;

/* All of it is kept. */
typedef struct {
    const char *path;     /* NULL if the folder has none, or if make could not answer */
    const char *problem;  /* in that second case, why not */
    strings_t sources;    /* the paths of all the driver's sources */
    strings_t allocators; /* those of them that define an allocator */

    /* From the command that compiles the allocator. */
    bool builds_the_lab; /* it is part of the driver's build, so the course passes no other flags */
    compiler_kind_t compiler;
    bool says_m32;
    strings_t flags;    /* those that can change what the code means or how fast it is */
    strings_t warnings; /* those that ask for warnings, or make errors of them */

    strings_t driver_flags; /* as `flags`, for mdriver.c, which is what reads config.h */
} makefile_t;

/* That of a folder which has none, or whose Makefile must not be run. */
extern const makefile_t NO_MAKEFILE;

/* Runs make in a copy of the folder, the first time that it is asked about. */
const makefile_t *makefile_ask(const char *folder);
