/* A narrator puts one recording and its cause into words, and adds facts and clues as it goes. */
#pragma once

#include "driver/why/cause/cause.h"
#include "driver/why/findings/clues.h"
#include "driver/why/findings/explanation.h"
#include "driver/why/recording/code_map.h"

typedef struct {
    const recording_t *recording;
    const cause_t *cause;
    const suspect_t *suspect; /* the main one, or NULL */
    explanation_t *explanation;
    clues_t *clues;
    double trust;      /* in that suspect, which scales the weight of each clue to it */
    strings_t phrases; /* all that has been said */
    code_map_t code;
} narrator_t;

narrator_t narrator_open(const recording_t *recording, const cause_t *cause,
                         explanation_t *explanation, clues_t *clues);
void narrator_close(narrator_t *narrator);

/* A phrase belongs to the narrator until it is closed, so phrases nest with nothing to free. Every
 * function named say_ returns one. */
const char *say(narrator_t *narrator, const char *pattern, ...) PRINTF_LIKE(2);
const char *adopt_phrase(narrator_t *narrator, char *text);

/* Adds clues for the code that made an event. The deed completes "This ...". */
void blame_event(narrator_t *narrator, size_t event, clue_kind_t kind, double weight,
                 const char *deed);

/* The same, where that code did just what it was called to do. */
void blame_caller(narrator_t *narrator, size_t event, clue_kind_t kind, double weight,
                  const char *deed);

/* The same, for the function that put the two events in the wrong order. */
void blame_order(narrator_t *narrator, size_t event, size_t other, clue_kind_t kind, double weight,
                 const char *deed);

/* The same, for each write in a step. */
void blame_writers_in(narrator_t *narrator, size_t index, clue_kind_t kind, double weight,
                      const char *deed);

/* For when no one line stands out. It does nothing if the source has no such function. */
void blame_function(narrator_t *narrator, const char *name, double weight, const char *reason);

/* The name of the one that the driver calls for an operation, or for NO_OP. */
const char *function_serving(const recording_t *recording, size_t op);

/* A label that is there already is left blank. */
void add_fact(narrator_t *narrator, const char *label, const char *pattern, ...) PRINTF_LIKE(3);
