/* Whether a course's driver scores as one of the editions does. */
#pragma once

#include <stdbool.h>

/* Whether the folder's mdriver.c works its score out in a way that no edition does. */
bool has_unknown_scoring(const char *folder);
