/* Reads what gcc, clang and the linker have said. */
#pragma once

#include "support/string_list.h"

/* The first line that says what is wrong. */
char *first_build_error(const char *log);

/* The lines that start warnings. */
strings_t build_warnings(const char *log);
