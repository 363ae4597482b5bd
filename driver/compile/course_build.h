/* Whether the course's own make would build an allocator. */
#pragma once

#include "driver/compile/allocator.h"

/* Asks the course's compiler, with the course's flags. The answer is unknown without a Makefile, or
 * if that compiler does not work here. */
course_build_t build_as_course(const allocator_t *allocator);
