/* What is wrong with a suspect, in a sentence. */
#pragma once

#include "driver/why/words/narrator.h"

const char *say_fault(narrator_t *narrator, const suspect_t *suspect);

/* What the suspect held when it was read. */
uint64_t value_read(const recording_t *recording, const suspect_t *suspect);

/* What the word that it disagrees with held when it went wrong. */
uint64_t value_of_other(const recording_t *recording, const suspect_t *suspect);

/* Whether the program filled a block in the same step, and its data reached this word. */
bool is_under_new_payload(const recording_t *recording, const suspect_t *suspect);
