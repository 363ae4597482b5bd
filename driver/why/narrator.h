/* Puts a recording's addresses, values, calls and code into words. Callers free every result. */
#ifndef SEGFIT_NARRATOR_H
#define SEGFIT_NARRATOR_H

#include "driver/check/symbols.h"
#include "driver/why/hindsight.h"
#include "support/idmap.h"

typedef struct {
    const recording_t *recording;
    idmap_t index;    /* from a code offset to its position in `places`, plus 1 */
    places_t *places; /* NULL without addr2line */
    size_t place_count;
} narrator_t;

narrator_t narrator_open(const recording_t *recording);
void narrator_close(narrator_t *narrator);

/* The places of an event's stack, innermost first. Free its items, which point into the narrator.
 */
places_t event_places(narrator_t *narrator, size_t event);

/* "place (mm.c:88), called from mm_malloc (mm.c:120)". */
char *say_code(narrator_t *narrator, size_t event);

/* "place (mm.c:88) < mm_malloc:120", past any accessor. */
char *say_code_briefly(narrator_t *narrator, size_t event);

/* "heap+56", a global's name, or a bare address. */
char *say_address(const narrator_t *narrator, uintptr_t address);

/* A pointer as the address that it is, and anything else in hexadecimal. */
char *say_value(const narrator_t *narrator, uint64_t value);

/* "trace line 7, free(id 0)", or "mm_init". */
char *say_step(const narrator_t *narrator, size_t index);

/* Where an address lies among the program's blocks just before a step. */
char *say_position(const narrator_t *narrator, uintptr_t address, size_t step);

#endif
