/* A sweep's results as tables. */
#pragma once

#include "tools/mtune/sweep.h"

void print_front(const sweep_t *sweep);
void write_csv(const sweep_t *sweep, const char *path); /* with every point */
