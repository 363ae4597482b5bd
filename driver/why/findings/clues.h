/* A clue is a line of source that may be wrong, with a reason and a weight. */
#pragma once

#include "driver/why/findings/place.h"

/* Independent kinds of evidence. Within a kind only the strongest counts. */
typedef enum {
    CLUE_EDIT,
    CLUE_WARNING,
    CLUE_BREACH, /* of a list function's contract */
    CLUE_ONSET,  /* of the break that was never mended */
    CLUE_ADDRESS,
    CLUE_WRITER,
    CLUE_READER,
    CLUE_CHECKER,
    CLUE_CALL, /* the line or its function ran in a call that went wrong */
    CLUE_KINDS,
    FIRST_RECORDED_CLUE = CLUE_BREACH
} clue_kind_t;

static inline bool is_about_broken_word(clue_kind_t kind) {
    return kind == CLUE_BREACH || kind == CLUE_ONSET || kind == CLUE_ADDRESS ||
           kind == CLUE_WRITER || kind == CLUE_READER;
}

typedef struct {
    clue_kind_t kind;
    double weight; /* from weights.h */
    place_t place;
    char *reason;
} clue_t;

typedef struct {
    clue_t *items;
    size_t count;
} clues_t;

/* Copies the place and the reason, unless that line has as strong a clue of this kind. */
void add_clue(clues_t *clues, clue_kind_t kind, double weight, const place_t *place,
              const char *reason);

/* A clue for the likeliest frame, and weaker ones for the others. The deed is the doer's, and
 * completes "This ...". */
void add_stack_clues(clues_t *clues, clue_kind_t kind, double weight, const frames_t *frames,
                     size_t likeliest, const char *deed);

void clues_destroy(clues_t *clues);
