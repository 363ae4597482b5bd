/* Finds the sites of a source file, and the edits of each. */
#pragma once

#include "driver/why/edits/edits.h"

/* Functions that only check or print are left out, unless they are asked for. There are no sites if
 * the file cannot be read. */
edits_t find_edits(const char *path, bool in_checkers_too);
