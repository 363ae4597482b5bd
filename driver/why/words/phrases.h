/* The names of things in a recording: code, addresses, values and calls. */
#pragma once

#include "driver/why/words/narrator.h"

/* "place (mm.c:88), called from mm_malloc (mm.c:120)". */
const char *say_code(narrator_t *narrator, size_t event);
const char *say_code_and_step(narrator_t *narrator, size_t event);

/* "place (mm.c:88) < mm_malloc:120", past any accessor. */
const char *say_code_briefly(narrator_t *narrator, size_t event);

/* "heap+56", a global's name, or a bare address. */
const char *say_address(narrator_t *narrator, uintptr_t address);

/* A pointer as the address that it is, and anything else in hexadecimal. */
const char *say_value(narrator_t *narrator, uint64_t value);

/* "0x21 (32 bytes, allocated)". */
const char *say_tag(narrator_t *narrator, uint64_t tag);

/* "trace line 7, free(id 0)", or "mm_init". */
const char *say_step(narrator_t *narrator, size_t index);

/* Where the suspect lies among the program's blocks just before a step. */
const char *say_position(narrator_t *narrator, const suspect_t *suspect, size_t step);
