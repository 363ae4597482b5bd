/* A clue is a line of source that may be wrong, with a reason and a weight. */
#pragma once

#include "driver/why/findings/place.h"

/* Independent kinds of evidence. Within a kind only the strongest counts, and the kinds add up. */
typedef enum {
    CLUE_EDIT,
    CLUE_WARNING,
    CLUE_WRITER,
    CLUE_CALLER, /* of a helper that did its own job */
    CLUE_READER,
    CLUE_COVERAGE,
    CLUE_KINDS
} clue_kind_t;

typedef struct {
    clue_kind_t kind;
    double weight; /* from weights.h */
    place_t place;
    char *reason;
    bool warned; /* the reason is a warning about what the line does */
} clue_t;

typedef struct {
    clue_t *items;
    size_t count;
} clues_t;

/* Copies the place and the reason. Returns the new clue, which stays where it is until the next. */
clue_t *add_clue(clues_t *clues, clue_kind_t kind, double weight, const place_t *place,
                 const char *reason);

/* A clue for the first place that is no accessor, and weaker ones for its callers and the
 * accessors. The deed completes "This ...". */
void add_stack_clues(clues_t *clues, clue_kind_t kind, double weight, const places_t *stack,
                     const char *deed);

/* For a call that left no trace in the heap: the start of the mm_ function that serves it. */
void add_function_clue(clues_t *clues, const char *source, const char *function, double weight,
                       const char *reason);

void clues_destroy(clues_t *clues);
