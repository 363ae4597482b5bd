/* The search for settings that are best at some trade of utilization against speed. */
#pragma once

#include "tools/mtune/sweep.h"

/* Searches, and then measures the likely winners again beside each other and the peers. */
void find_front(sweep_t *sweep);
