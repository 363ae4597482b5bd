/* Clues for a block that cannot hold its request. The function that wrote its header was only told
 * the size. */
#pragma once

#include "driver/why/words/narrator.h"

/* For a call that returned too small a block: the code that works out a block's size. */
void blame_sizing(narrator_t *narrator, size_t step);

/* False unless the write allocates more than its block has, or a size that breaks alignment. */
bool tell_unfit_allocation(narrator_t *narrator, size_t write, double weight);
