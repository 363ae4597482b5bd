/* What mdriver -h prints. */
#pragma once

#include "support/common.h"

extern const char USAGE[];
