/* Clues from addresses that are wrong in themselves, whatever the heap's layout is. */
#pragma once

#include "driver/why/words/narrator.h"

/* For an access that went to the wrong place: the functions that its line, or the line that set its
 * pointer, calls for an address. */
void blame_address(narrator_t *narrator, size_t event, double weight);

/* The first word that lies across a word's boundary, and the first growth that breaks alignment. */
void tell_misalignment(narrator_t *narrator);

/* For a read of a pointer that led astray: the call that freed its block since it was set. */
void tell_stale_pointer(narrator_t *narrator, size_t read);
