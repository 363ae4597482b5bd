/* Code with 32-bit pointers. It is compiled for 64-bit mode, so it runs at full speed inside this
 * process and needs no 32-bit libraries. editions/libc32.c lets it call the 64-bit libc. */
#pragma once

#include "driver/compile/build_dir.h"

/* Adds the flags, and writes the headers that they refer to. */
void add_narrow_flags(strings_t *arguments, const build_dir_t *dir);

/* `arguments` are the flags and the source. */
bool compile_narrow(build_dir_t *dir, const strings_t *arguments, const char *object);

/* Whether such code can call this function of libc's just as it is. */
bool is_narrow_safe(const char *function);
