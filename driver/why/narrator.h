/* Puts a recording and its cause into words. Phrases last as long as the process does. */
#pragma once

#include "driver/why/blame.h"
#include "driver/why/cause.h"
#include "support/idmap.h"

typedef struct {
    const recording_t *recording;
    const cause_t *cause;
    const suspect_t *suspect; /* the main one, or NULL */
    explanation_t *explanation;
    clues_t *clues;
    double trust;     /* in that suspect, which scales the weight of each clue */
    idmap_t index;    /* from a code offset to its position in `places`, plus 1 */
    places_t *places; /* NULL without addr2line */
    size_t place_count;
} narrator_t;

narrator_t narrator_open(const recording_t *recording, const cause_t *cause,
                         explanation_t *explanation, clues_t *clues);
void narrator_close(narrator_t *narrator);

/* "place (mm.c:88), called from mm_malloc (mm.c:120)". */
char *say_code(narrator_t *narrator, size_t event);
const char *say_code_and_step(narrator_t *narrator, size_t event);

/* "place (mm.c:88) < mm_malloc:120", past any accessor. */
char *say_code_briefly(narrator_t *narrator, size_t event);

/* "heap+56", a global's name, or a bare address. */
char *say_address(const narrator_t *narrator, uintptr_t address);

/* A pointer as the address that it is, and anything else in hexadecimal. */
char *say_value(const narrator_t *narrator, uint64_t value);

/* "trace line 7, free(id 0)", or "mm_init". */
char *say_step(const narrator_t *narrator, size_t index);

/* Where the suspect lies among the program's blocks just before a step. */
const char *say_place_of(narrator_t *narrator, const suspect_t *suspect, size_t step);

/* "0x21 (32 bytes, allocated)". */
const char *say_tag(uint64_t word);

/* What the suspect held when it was read, and what the word that it disagrees with held. */
uint64_t value_read(const narrator_t *narrator, const suspect_t *suspect);
word_state_t other_word(const narrator_t *narrator, const suspect_t *suspect);

/* Adds clues for the code that made an event, if there is one. The reason completes "This ...". */
void blame_event(narrator_t *narrator, size_t event, clue_kind_t kind, double weight,
                 const char *reason);

/* A label that is there already is left blank. */
void add_fact(narrator_t *narrator, const char *label, const char *fact);

/* fault_words.c: what is wrong with a suspect word. */
char *say_fault(narrator_t *narrator, const suspect_t *suspect);

/* conclusion.c: fills in the certainty, the conclusion, the facts and the clues. */
void conclude(narrator_t *narrator);

/* story.c: fills in the steps. Of a long trace, it keeps the key calls and the last ones. */
void tell_story(narrator_t *narrator);
