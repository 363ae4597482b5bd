/* What browsers, services and operating systems do to files and their names. */
#pragma once

#include <stdbool.h>

/* Undoes it for the last part of a path: mm (1).c, mm-2.c, mm.c.txt and lab.tar-1.gz. */
char *plain_name(const char *path);

/* Whether a tool put it there, and no person: .git, __MACOSX and the like. */
bool is_clutter(const char *path);
