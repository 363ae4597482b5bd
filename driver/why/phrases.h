/* The phrases that a conclusion is put together from. They last as long as their writer. */
#ifndef SEGFIT_PHRASES_H
#define SEGFIT_PHRASES_H

#include "driver/why/blame.h"
#include "driver/why/cause.h"
#include "driver/why/narrator.h"

typedef struct {
    explanation_t *explanation;
    narrator_t *narrator;
    const recording_t *recording;
    const cause_t *cause;
    clues_t *clues;
    double trust;     /* in the suspect that is being told of, from 0 to 1 */
    strings_t scraps; /* phrases, to be freed at the end */
} writer_t;

const char *kept(writer_t *writer, char *phrase);
const char *address_words(writer_t *writer, uintptr_t where);
const char *value_words(writer_t *writer, uint64_t word);
const char *step_words(writer_t *writer, size_t step);
const char *code_words(writer_t *writer, size_t event);
const char *code_and_step_words(writer_t *writer, size_t event);
const char *position_words(writer_t *writer, const suspect_t *suspect, size_t step);
const char *tag_words(writer_t *writer, uint64_t word);

/* Adds clues for the code that made an event, if there is one. The reason completes "This ...", and
 * is taken over. */
void blame_event(writer_t *writer, size_t event, clue_kind_t kind, double weight, char *reason);

/* Takes over `fact`. A label that is there already is left blank. */
void add_fact(writer_t *writer, const char *label, char *fact);

/* What the suspect held when it was read, and what the word that it disagrees with held. */
uint64_t value_read(const writer_t *writer, const suspect_t *suspect);
word_state_t other_word(const writer_t *writer, const suspect_t *suspect);

#endif
