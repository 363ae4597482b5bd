/* Turns code addresses into functions and source lines, with binutils' addr2line or LLVM's. */
#ifndef SEGFIT_SYMBOLS_H
#define SEGFIT_SYMBOLS_H

#include "driver/check/failure.h"
#include "driver/load/allocator.h"
#include "support/string_list.h"

/* "function (file:line)" for each frame of the failure that is in the allocator, innermost first.
 */
strings_t allocator_frames(const allocator_t *allocator, const failure_t *failure);

/* Whether an address is in the code or the globals of a user's allocator. */
bool is_in_allocator(const allocator_t *allocator, uintptr_t address);

#endif
