/* The phrases that a conclusion is put together from. They last as long as their writer. */
#ifndef SEGFIT_PHRASES_H
#define SEGFIT_PHRASES_H

#include "driver/why/cause.h"
#include "driver/why/explanation.h"
#include "driver/why/narrator.h"

typedef struct {
    explanation_t *explanation;
    narrator_t *narrator;
    const recording_t *recording;
    const cause_t *cause;
    strings_t scraps; /* phrases, to be freed at the end */
} writer_t;

const char *kept(writer_t *writer, char *phrase);
const char *address_words(writer_t *writer, uintptr_t where);
const char *value_words(writer_t *writer, uint64_t word);
const char *step_words(writer_t *writer, size_t step);
const char *code_words(writer_t *writer, size_t event);
const char *code_and_step_words(writer_t *writer, size_t event);
const char *tag_words(writer_t *writer, uint64_t word);

/* Takes over `fact`. */
void add_fact(writer_t *writer, const char *label, char *fact);

/* What the suspect held when it was read, and what the word that it disagrees with held. */
uint64_t value_read(const writer_t *writer, const suspect_t *suspect);
word_state_t other_word(const writer_t *writer, const suspect_t *suspect);

#endif
