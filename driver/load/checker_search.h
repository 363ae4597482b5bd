/* Finds the heap checker of an allocator whose edition fixes no name or type for one. */
#pragma once

#include "support/common.h"

/* C source for `int segfit_checker(void)`, which calls it; NULL if there seems to be none. */
char *checker_call(const char *source);
