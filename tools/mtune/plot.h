/* A sweep's results as a picture, in SVG. */
#pragma once

#include "tools/mtune/sweep.h"

void write_plot(const sweep_t *sweep, const char *path);
