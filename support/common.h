/* The vocabulary of the driver and the tools: the parts of libc and of support/ that nearly every
 * file uses. Anything rarer is included where it is needed. */
#pragma once

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/numbers.h"
#include "support/string_list.h"
