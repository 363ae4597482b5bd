/* The flags that a user's file is compiled with. */
#pragma once

#include "driver/compile/build_dir.h"

/* Ours: the course's, less its warnings, with what the recipe's kind of build needs. */
strings_t our_flags(const build_dir_t *dir);

/* Just the course's, warnings and all, as far as this machine can follow them. */
strings_t courses_flags(const build_dir_t *dir);
