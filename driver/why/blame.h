/* Where to look: the few source lines that the evidence points to. */
#pragma once

#include "driver/why/explanation.h"
#include "driver/why/trials.h"

/* Independent kinds of evidence. Within a kind only the strongest counts, and the kinds add up. */
typedef enum {
    CLUE_EDIT,
    CLUE_WARNING,
    CLUE_WRITER,
    CLUE_CALLER /* of a helper that did its own job */,
    CLUE_READER,
    CLUE_COVERAGE,
    CLUE_KINDS
} clue_kind_t;

typedef struct {
    clue_kind_t kind;
    double weight;
    place_t place;
    char *reason;
} clue_t;

typedef struct {
    clue_t *items;
    size_t count;
} clues_t;

/* A clue for the first place that is no accessor, and weaker ones for its callers and the
 * accessors. */
void add_stack_clues(clues_t *clues, clue_kind_t kind, double weight, const places_t *stack,
                     const char *reason);

/* For a call that left no trace in the heap: the start of the function that serves it. */
void add_function_clue(clues_t *clues, const char *source, const char *function, double weight,
                       const char *reason);

void add_trial_clues(clues_t *clues, const trials_t *trials);

/* The compiler's warnings about code that the failing trace ran. */
void add_warning_clues(clues_t *clues, const char *warnings, const trials_t *trials);

/* Takes the best line of each of the likeliest functions. */
void settle_blame(explanation_t *explanation, const clues_t *clues);
