/* mdriver --class. */
#pragma once

#include "driver/command/options.h"

/* Returns the exit status. */
int grade_class(const options_t *options);
