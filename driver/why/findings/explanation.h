/* What --why found, as data for the printers. */
#pragma once

#include "driver/trace/trace.h"
#include "driver/why/findings/clues.h"

typedef enum {
    SURE_CONFIRMED, /* an edit of the line makes every trace pass, and the recording agrees */
    SURE_OF_WORD,   /* putting the word right makes several traces pass */
    SURE_LIKELY,    /* it breaks a rule that the heap otherwise keeps, or is the damage itself */
    SURE_UNCLEAR,
} certainty_t;

/* One write; or a read, if that is of the suspect or is in the call that failed. */
typedef struct {
    char *word;           /* "heap+56", or a global's name */
    char *before, *after; /* `before` is NULL for a read */
    char *code;
    bool in_heap, is_suspect;
    uint64_t offset, length; /* in the heap */
} story_row_t;

typedef struct {
    uint64_t id;
    uint64_t offset, size; /* of the payload, in the heap */
} story_block_t;

/* One call into the allocator. */
typedef struct {
    char *title;
    char *outcome; /* "returns heap+16", "crashes" and so on; may be empty */
    bool is_key;   /* the suspect was written, went wrong or was read here */
    uint64_t heap_size;
    story_row_t *rows;
    size_t row_count;
    story_block_t *blocks; /* that are live afterwards */
    size_t block_count;
    bool continues; /* no write is left out between the step before and this one */
} story_step_t;

enum { MOST_BLAMED = 3 };

typedef struct {
    place_t place;
    char *quote;          /* "mm.c:88, in place:  " and the line */
    char *reason;         /* a sentence without its full stop */
    clue_kind_t kind;     /* of that reason */
    bool is_corroborated; /* the recording alone points to its function, or nearly */
} blamed_t;

typedef struct {
    blamed_t blame[MOST_BLAMED]; /* where to look, the likeliest first */
    size_t blame_count;
    certainty_t certainty;
    char *conclusion;
    strings_t labels, facts; /* in pairs, such as "Last written" and by whom */
    char *origin;            /* how the short trace was found */
    trace_t *trace;
    bool saved;    /* to a file, at its path */
    char *failure; /* the usual message, for that trace */
    story_step_t *steps;
    size_t step_count;
} explanation_t;

/* Frees it with all that it holds, the trace too. It may be NULL. */
void explanation_destroy(explanation_t *explanation);

/* The words that go before a conclusion. */
const char *certainty_opening(certainty_t certainty);
