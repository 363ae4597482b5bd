/* Tests a suspect by replaying the trace with another value in that one word. */
#pragma once

#include "driver/why/rules/suspect.h"

/* Fills in whether it is confirmed, and whether it is decisive. `replays` counts those that have
 * been spent on this recording, and after enough of them no more suspects are tested. */
void test_suspect(const recording_t *recording, suspect_t *suspect, int *replays);
