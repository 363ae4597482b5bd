/* What a handout's Makefile says about building the allocator. The file is read, never run. */
#ifndef SEGFIT_MAKEFILE_H
#define SEGFIT_MAKEFILE_H

#include <stdbool.h>

#include "support/string_list.h"

typedef struct {
    char *path;          /* NULL if the folder has none */
    int bits;            /* 32 if it says -m32, and otherwise 64 */
    bool builds_the_lab; /* so that the flags below are all that the course passes */
    bool uses_clang, uses_gcc;
    strings_t flags; /* for mm.c: those that can change what the code means or how fast it is */
    strings_t driver_flags; /* the same for mdriver.c, which is what reads config.h */
    strings_t sources;      /* the name of every .c file that it mentions */
} makefile_t;

makefile_t makefile_read(const char *folder);

#endif
