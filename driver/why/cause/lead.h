/* When no word breaks a rule, the lead is the word that led straight to the failure. */
#pragma once

#include "driver/why/rules/suspect.h"

/* False if there is none. The recording must have an event. */
bool find_lead(const recording_t *recording, suspect_t *lead);

/* Whether the last call handed out a live block, after reading that it was allocated. */
bool took_live_block(const recording_t *recording);
