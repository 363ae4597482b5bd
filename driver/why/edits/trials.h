/* Tries every small edit of the code that a failing trace ran. An edit counts only if the short
 * trace then passes, and many random ones, and the user's own; and if it does not just evade the
 * bug. */
#pragma once

#include "driver/measure/suite.h"
#include "driver/why/edits/tally.h"
#include "driver/why/shrinking/search.h"

enum { MOST_CURES = 4 };

/* What an edit has to put right. */
typedef struct {
    const trace_t *short_trace, *original;
    const suite_t *suite; /* that the original is from */
    bool loses_space;     /* the short trace fails only by growing the heap at its end */
} symptom_t;

typedef struct {
    edits_t edits;
    cure_t cures[MOST_CURES]; /* the least disturbing first, and one for each function */
    size_t cure_count;
    size_t failures; /* among the random traces, with no edit */
} trials_t;

trials_t run_trials(const search_t *search, const symptom_t *symptom);
void trials_destroy(trials_t *trials);
