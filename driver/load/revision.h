/* A user's allocator as git has it at some revision. */
#pragma once

#include "driver/compile/allocator.h"

/* Built from that revision's sources and headers, with today's Makefile and by today's rules.
 * NULL, with the reason in *problem, if that cannot be done. Nothing in the repository changes. */
const allocator_t *allocator_at_revision(const allocator_t *present, const char *revision,
                                         char **problem);
