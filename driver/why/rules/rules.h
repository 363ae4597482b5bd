/* Holds a recording up to all the rules. */
#pragma once

#include "driver/why/rules/textbook.h"

/* Adds a suspect for each word that breaks one. The recording must have an event. */
heap_style_t find_suspects(const recording_t *recording, suspects_t *suspects);

/* If not, only the rules for accesses are checked, and only in the last call. */
bool is_small_enough_to_survey(const recording_t *recording);
