/* A call breaks the heap's rules for a while, and mends them before it returns. The onset is the
 * write that began the break which was never mended. A missing step belongs with that write,
 * however much later the harm shows. */
#pragma once

#include "driver/why/rules/listing.h"
#include "driver/why/rules/suspect.h"

typedef struct {
    size_t write; /* or the program's filling of a block. NO_EVENT if the heap was sound to the end,
                     or never was */
    suspect_t first;   /* a word that was wrong just after it */
    suspect_t lasting; /* a word that was still wrong at the end of that call */
} onset_t;

/* Looks back from the moment `latest`. Only the faults that `counts` is true for make a heap
 * unsound. */
onset_t find_onset(const lists_t *lists, const bool counts[FAULT_COUNT], size_t latest);
