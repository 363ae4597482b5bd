/* mdriver --rules. */
#pragma once

#include "driver/command/options.h"

/* Returns the exit status. */
int check_rules(const options_t *options);
