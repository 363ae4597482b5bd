/* Ways to spoil one word that a call has just written, as a bug in that call might have. */
#pragma once

#include "driver/audit/result.h"
#include "driver/audit/subject.h"

/* The heap and the globals need not lie at the same addresses in two replays. */
typedef struct {
    const char *global; /* or NULL for the heap */
    uint64_t offset, length;
} word_t;

typedef struct {
    damage_kind_t kind;
    size_t exercise, step;
    word_t word;
    uint64_t change;      /* added to the word, for a flipped flag or a wrong link */
    const event_t *write; /* in the exercise's recording */
    uint64_t wrong_value; /* as it would be in that recording */
} heap_damage_t;

typedef struct {
    heap_damage_t *items;
    size_t count;
} damages_t;

/* A few hundred, shared evenly among the allocator's lines, in order of exercise and step. The
 * caller frees the items. */
damages_t choose_damages(const subject_t *subject);
