/* mdriver --class. */
#ifndef SEGFIT_CLASS_COMMAND_H
#define SEGFIT_CLASS_COMMAND_H

#include "driver/command/options.h"

/* Returns the exit status. */
int grade_class(const options_t *given);

#endif
