/* What a submission may include: its own files, the handout's and the system's. */
#pragma once

#include "driver/compile/build_dir.h"

/* Names the first file that the compiler would read and must not, and says why; or NULL.
 * `arguments` are the flags and the source. */
char *forbidden_include(build_dir_t *dir, const strings_t *arguments);
