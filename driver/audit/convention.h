/* The older labs do not say what a checker returns for a good heap. The driver takes its reply to
 * the fresh heap for that, which is wrong if the checker faults the fresh heap. */
#pragma once

#include "driver/audit/hearing.h"

/* Swaps passing and objecting if the checker had something to say of the fresh heap, and then
 * silently returned something else for most of the healthy ones. */
void correct_convention(hearing_t *hearing);
